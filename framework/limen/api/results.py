"""The results of a run, with the ways to show them."""

import attrs

from limen.study.answers import Answers


@attrs.frozen(eq=False, repr=False, slots=False)
class Results(Answers):
    """A sequence of `Result`: by case, then by sweep point, then by limit state."""
