"""The one error and the one warning that farbeam addresses to its users."""

import warnings


class FarbeamError(Exception):
    """Bad input. The message names the file or key, and the cause."""


class FarbeamWarning(UserWarning):
    """Something that a user should know before trusting a result."""


def warn(message: str) -> None:
    """Issue a warning. Stages record it in their output, and the report lists it."""
    warnings.warn(message, FarbeamWarning, stacklevel=2)
