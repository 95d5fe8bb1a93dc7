"""Methods that stand a simple shape in for the limit state, or two moments in for g."""

from .form import form

METHODS = [form]
