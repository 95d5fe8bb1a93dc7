"""Methods that stand a simple shape in for the limit state, or two moments in for g."""

from . import form, mean_value, sample_moments, sorm

METHODS = (form.form, sorm.sorm, mean_value.mean_value, sample_moments.sample_moments)
