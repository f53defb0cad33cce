"""The errors and warnings that a user's input can cause."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class GamvizError(Exception):
    """Base of every error that a user's input can cause."""

    #: The argument of `gam()` to change, where that is known.
    argument: str | None = None


@contextmanager
def blaming(argument: str) -> Iterator[None]:
    """Marks the errors raised in this block as being about one argument."""
    try:
        yield
    except GamvizError as error:
        error.argument = error.argument or argument
        raise


class FormulaError(GamvizError):
    """A formula can't be read, or asks for a term that can't be built."""


class DataError(GamvizError):
    """A file or a table can't be used as it is."""


class ModelError(GamvizError):
    """The family, method or another setting doesn't suit the model."""


class GamvizWarning(UserWarning):
    """A fit finished, but should not be trusted without a closer look."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists the first few."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    close = get_close_matches(name.casefold(), folded, n=1)
    if close:
        return f"Did you mean '{folded[close[0]]}'?"
    return f"The choices are {listing(names, 12)}."


def listing(items: Iterable[object], most: int = 5) -> str:
    """Items joined by commas, cut short after `most`."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(number: int, noun: str) -> str:
    """A count with its noun: "1 step", "9 steps"."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
