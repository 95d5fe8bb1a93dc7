"""The HTML report: one page from which a checker can repeat the calculation."""
