"""Faults of the workers or of the cache, which say nothing about the structure."""


class RunAborted(BaseException):
    """Ends the run, as a `StudyError`.

    It is no `Exception`, so that no method, model or search on the way can take it for its own.
    """


class Unsendable(RunAborted):
    """The work cannot be rebuilt in another process."""
