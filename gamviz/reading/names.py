"""What the columns are called: distinct names, and a name for a matrix of them."""

import re
from collections.abc import Sequence

import numpy as np

from gamviz.errors import DataError, blaming, suggest
from gamviz.reading.labels import tidy
from gamviz.reading.options import EVERY_COLUMN, Findings, Options

_WAVELENGTH = re.compile(r"([0-9]+(?:[.,][0-9]+)?)(?: ?nm)?")
#: The fewest columns that are offered as a matrix.
SPECTRUM = 10


def wavelengths(names: Sequence[str]) -> dict[str, str]:
    """The names that are bare numbers, each with its number in plain digits."""
    found = ((name, _WAVELENGTH.fullmatch(name)) for name in names)
    return {name: match[1].replace(",", ".") for name, match in found if match}


def steps_between(names: Sequence[str]) -> np.ndarray:
    """The sizes of the steps between the bare numbers. Empty unless they all go one way."""
    values = [
        float(match[1].replace(",", ".")) for match in map(_WAVELENGTH.fullmatch, names) if match
    ]
    steps = np.diff(np.minimum(values, 1e300))
    return np.abs(steps) if (steps > 0).all() or (steps < 0).all() else steps[:0]


def is_scale(row: Sequence[str]) -> bool:
    """Whether a row's numbers run like wavelengths or years, rather than like data."""
    steps = steps_between(row)
    if len(steps) + 1 >= SPECTRUM:
        return bool(np.mean(np.abs(steps - np.median(steps)) <= np.median(steps) / 2) > 0.8)
    years = [cell for cell in row if re.fullmatch("(?:19|20)[0-9]{2}", cell)]
    counter = list(row) == [str(position) for position in range(len(row))]  # pandas' default names
    return len(steps) > 1 and (counter or len(years) == len(steps) + 1)


def distinct_names(header: Sequence[object], found: Findings) -> list[str]:
    given = [" ".join(tidy(str(cell)).split()) for cell in header]
    names: dict[str, None] = {}
    taken, copies = set(given), dict.fromkeys(given, 1)
    for position, base in enumerate(given, 1):
        name = stem = base or f"column{position}"
        while name in names or (name != base and name in taken):
            copies[base] += 1
            name = f"{stem}.{copies[base]}"
        if base and name != base:
            found.notes.append(f"A second column named {base} was renamed {name}.")
        elif not base and found.how.get("header") != 0:
            found.notes.append(f"A column with no name was called {name}.")
        names[name] = None
    return list(names)


def final_names(names: list[str], options: Options, found: Findings) -> list[str]:
    """The names once `matrix` is applied, which are those that `types` and `missing` refer to."""
    names = _with_matrix(names, options.matrix, found)
    named = {
        "types": set(options.types or ()),
        "missing": set(options.missing or ()) - {EVERY_COLUMN},
    }
    for option, wanted in named.items():
        for name in wanted - set(names):
            with blaming(option):
                raise DataError(f"There is no column '{name}'. {suggest(str(name), names)}")
    return names


def _with_matrix(names: list[str], matrix: str | None, found: Findings) -> list[str]:
    """Columns 900, 902, … become NIR_900, NIR_902, …, which a formula can name together."""
    bare = wavelengths(names)
    if len(steps_between(names)) + 1 >= SPECTRUM:
        found.how["spectrum"] = len(bare)
        if matrix is None:
            found.notes.append(
                f"{len(bare):,} columns are headed by numbers, from {next(iter(bare))} on. "
                "To use them as one matrix, give them a name with the matrix option."
            )
    if matrix is None:
        return names
    matrix = matrix.strip()
    renamed = [f"{matrix}_{bare[name]}" if name in bare else name for name in names]
    with blaming("matrix"):
        if len(bare) < 2:
            raise DataError("No columns are headed by bare numbers, so there is no matrix to name.")
        if matrix in names or len(set(renamed)) < len(renamed):
            raise DataError(f"A column is already called '{matrix}'. Give the matrix another name.")
    return renamed
