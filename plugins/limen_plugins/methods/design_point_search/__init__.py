"""The search for design points, which FORM and SORM share."""
