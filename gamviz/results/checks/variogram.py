"""How the difference between two residuals grows with the distance between their rows."""

import numpy as np
import pandas as pd
import scipy
from scipy import sparse

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint
from gamviz.data.table import Factor, Table
from gamviz.errors import DataError, ModelError, counted
from gamviz.results.answer import Answer
from gamviz.results.checks import orderings
from gamviz.results.checks.autocorrelation import centred_residuals
from gamviz.results.posterior import Posterior

_MOST_ROWS = 1_500
_SHUFFLES = 199
_FEWEST_PAIRS = 20
_EARTH_RADIUS = 6371.0  # km


def variogram(posterior: Posterior, x: str, y: str, bins: int, seed: int | None) -> Answer:
    if not isinstance(bins, int | np.integer) or not 1 <= bins <= 200:
        raise ModelError(f"bins must be a whole number from 1 to 200, not {bins!r}.")
    rng = np.random.default_rng(seed)
    kind, residuals = centred_residuals(posterior)
    points = np.column_stack([_coordinate(posterior.design.table, name) for name in (x, y)])
    notes = [f"Half the mean squared difference of {kind} residuals, over {x} and {y}."]
    rows = posterior.sorted_rows
    placed = np.isfinite(points[rows]).all(axis=1)
    if unplaced := int(np.sum(~placed)):
        notes.append(f"Left out {counted(unplaced, 'row')} with no {x} or {y}.")
    rows = rows[placed]
    rows = rows[np.lexsort(points[rows].T)]  # the model may not read the coordinates
    if len(rows) > _MOST_ROWS:
        notes.append(f"From a sample of {_MOST_ROWS:,} of the {len(rows):,} rows.")
        rows = rng.choice(rows, _MOST_ROWS, replace=False)
    on_globe = orderings.is_longitude_and_latitude(x, y) and _are_degrees(points[rows])
    measure = _great_circles if on_globe else scipy.spatial.distance.pdist
    distances = measure(points[rows])
    notes.append(
        f"{x} and {y} were taken as degrees, and distances are in km."
        if on_globe
        else f"Distances take {x} and {y} to be in the same units."
    )
    table = _binned(distances, residuals[rows], bins, rng)
    if table.empty:
        raise DataError(f"There are too few distinct places in {x} and {y} for a variogram.")
    notes.append(
        "The limits hold 95% of the values from shuffling the residuals over the places. "
        "A spatial smooth soaks up part of any correlation, which can raise values above them."
    )
    variance = float(np.var(residuals[rows], ddof=1))
    unit = "km" if on_globe else ""
    return Answer.of(table, "variogram", notes, x=x, y=y, variance=variance, unit=unit)


def _coordinate(table: Table, name: str) -> Array:
    if isinstance(orderings.flat_column(table, name), Factor):
        raise DataError(f"A coordinate must be numeric, and {name} is not.")
    return orderings.positions(table, name)


def _are_degrees(points: Array) -> bool:
    return bool((np.abs(points) <= [360, 90]).all())


def _great_circles(degrees: Array) -> Array:
    longitude, latitude = np.radians(degrees).T
    ring = np.cos(latitude)
    places = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    return 2 * _EARTH_RADIUS * np.arcsin(np.minimum(scipy.spatial.distance.pdist(places) / 2, 1))


def _binned(distances: Array, values: Array, bins: int, rng: np.random.Generator) -> pd.DataFrame:
    """Bins widen with distance, up to half the longest. Pairs at one place have their own."""
    columns = ["distance", "semivariance", "lower", "upper", "pairs"]
    if not distances.any():
        return pd.DataFrame(columns=columns)
    first, second = np.triu_indices(len(values), 1)
    which = np.ceil(np.round(np.sqrt(2 * distances / distances.max()) * bins, 9))
    versions = np.column_stack([values, *(rng.permutation(values) for _ in range(_SHUFFLES))])
    rows = []
    for number in range(bins + 1):
        checkpoint()
        own = which == number
        pairs = int(own.sum())
        if pairs < _FEWEST_PAIRS:
            continue
        ends = first[own], second[own]
        links = sparse.csr_array((np.ones(pairs), ends), (len(values), len(values)))
        uses = np.bincount(np.concatenate(ends), minlength=len(values))
        squares = uses @ versions**2 - 2 * np.sum(versions * (links @ versions), axis=0)
        observed, *shuffled = squares / (2 * pairs)
        lower, upper = np.quantile(shuffled, [0.025, 0.975], method="weibull")
        rows.append((distances[own].mean(), observed, lower, upper, pairs))
    return pd.DataFrame(rows, columns=columns)
