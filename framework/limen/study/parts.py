"""Turns a study into the flat one that is run."""

from limen.study.spec import Spec, as_written


def flattened(spec: Spec) -> Spec:
    """The study to run. Its tables are without the changes that `settings_of` lists."""
    return as_written(spec)
