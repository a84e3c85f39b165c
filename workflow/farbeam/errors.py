"""The one error and the one warning that farbeam addresses to its users."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class FarbeamError(Exception):
    """Bad input. The message names the file or key, and the cause."""


class FarbeamWarning(UserWarning):
    """Something that a user should know before trusting a result."""


def warn(message: str) -> None:
    """Issue a warning. Stages record it in their output, and the report lists it."""
    warnings.warn(message, FarbeamWarning, stacklevel=2)


@contextmanager
def gathered_warnings() -> Iterator[list[str]]:
    """The list holds each of farbeam's warnings once, when the block has ended."""
    found: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FarbeamWarning)
        yield found
    found += dict.fromkeys(str(each.message) for each in caught if issubclass(each.category, FarbeamWarning))
