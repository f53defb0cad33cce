"""The models fitted in a tab, small enough to keep many, and which of them can be compared."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gamviz.design.smooth_term import SmoothTerm
from gamviz.errors import listing
from gamviz.optimizers.step import Step
from gamviz.results.fit import Fit, as_saved, internals
from gamviz.results.grids import default_grid, drawable
from gamviz.results.posterior import Posterior
from gamviz.ui.settings import Settings

_MOST_ENTRIES = 40
_COUNTED = ("poisson", "binomial", "nb")


@dataclass(frozen=True, eq=False)
class Entry:
    settings: Settings
    trace: tuple[Step, ...]
    #: As in a saved file.
    result: Mapping[str, Any]
    #: Digests of the responses that were fitted, and of the terms that no penalty touches.
    rows: str
    fixed: str
    #: Each curve as rows x and y, with y centred, by what it is a function of.
    curves: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, settings: Settings, fit: Fit) -> Entry:
        posterior = internals(fit)[0]
        response, explained = posterior.response, fit.deviance_explained
        observed = [
            response.y,
            response.weights,
            np.zeros(0) if response.events is None else response.events,
        ]
        rows = hashlib.sha256(np.concatenate(observed).tobytes()).hexdigest()
        result = {**as_saved(fit).result, "deviance_explained": explained}
        fixed = "; ".join(sorted(_unpenalized(posterior)))
        return cls(settings, fit.trace, result, rows, fixed, dict(_curves(posterior)))


def _unpenalized(posterior: Posterior) -> Iterator[str]:
    """REML also depends on how these are scaled, so a smooth's basis is part of its description."""
    for block in posterior.design.blocks:
        if not isinstance(block.term, SmoothTerm):
            yield block.label
        elif size := block.term.null_space.shape[1]:
            yield f"{block.label} {size} {[margin.basis for margin in block.term.spec.margins]}"


def _curves(posterior: Posterior) -> Iterator[tuple[str, np.ndarray]]:
    design = posterior.design
    for block in drawable(design)[:24]:
        if [variable.levels for variable in block.term.variables] == [None]:
            grid = default_grid(design, block, original=True)
            if grid.kind == "curve":
                x, y = grid.points.iloc[:, 0], grid.matrix @ posterior.coefficients[block.columns]
                by = block.label.rpartition("):")[2] if getattr(block.term, "by", None) else ""
                part = posterior.family.predictors[block.predictor] if block.predictor else ""
                name = ", ".join(filter(None, [str(x.name), by, part]))
                yield name, np.array([x, y - np.trapezoid(y, x) / np.ptp(x)])


class History:
    def __init__(self) -> None:
        #: By a number that a model keeps, the oldest first.
        self.entries: dict[int, Entry] = {}
        self._count = 0

    def add(self, entry: Entry) -> None:
        """A model that is fitted again keeps its number."""
        number = self.number_of(entry.settings)
        if number is None:
            number = self._count = self._count + 1
        self.entries[number] = entry
        if len(self.entries) > _MOST_ENTRIES:
            del self.entries[min(self.entries)]

    def number_of(self, settings: Settings) -> int | None:
        return next((n for n, entry in self.entries.items() if entry.settings == settings), None)


def cautions(entries: Mapping[int, Entry]) -> list[str]:
    """Why the figures of these models can't be set against each other."""

    def split(values: Sequence[object]) -> str:
        """ "1, 2 against 3", if the models fall into more than one group."""
        groups: dict[object, list[int]] = {}
        for number, value in zip(entries, values, strict=True):
            if value is not None:
                groups.setdefault(value, []).append(number)
        return " against ".join(map(listing, groups.values())) if len(groups) > 1 else ""

    models, found = list(entries.values()), []
    methods = [str(entry.result.get("method")) for entry in models]
    restricted = [method.endswith("REML") or method == "GML" for method in methods]
    by_error = [method in ("GCV", "UBRE", "AICc", "GACV") for method in methods]
    if unfinished := [n for n, entry in entries.items() if not entry.result.get("converged")]:
        found.append(f"Not converged, so its figures mean little: model {listing(unfinished)}.")
    if groups := split([entry.rows for entry in models]):
        found.append(
            f"These were fitted to different rows, weights or responses ({groups}), "
            "so neither their scores nor their AICs can be compared."
        )
    if groups := split([(m, e.settings.gamma) for m, e in zip(methods, models, strict=True)]):
        found.append(
            f"These scores are of different criteria or gammas ({groups}), and can't be compared. "
            "Under REML and ML the AIC is also a little higher, as it allows for λ's uncertainty."
        )
    if groups := split([e.fixed if r else None for e, r in zip(models, restricted, strict=True)]):
        found.append(
            f"REML scores can't be compared across different unpenalized terms ({groups}): a "
            "smooth's straight-line part counts as one. Compare their AICs, or refit them by ML."
        )
    families = [entry.settings.family for entry in models]
    if groups := split([f if own else None for f, own in zip(families, by_error, strict=True)]):
        found.append(f"These scores measure error by different families' deviances ({groups}).")
    if groups := split([_kind_of_likelihood(family) for family in families]):
        found.append(
            f"These likelihoods are of different kinds ({groups}): probabilities of counts, "
            "densities, or partial or quasi-likelihoods. Their scores and AICs can't be compared."
        )
    return found


def share_likelihood(entries: Iterable[Entry]) -> bool:
    """Whether their AICs are on one scale."""
    return len({(x.rows, _kind_of_likelihood(x.settings.family)) for x in entries}) == 1


def _kind_of_likelihood(family: str) -> str:
    if family.startswith("quasi") or family == "cox.ph":
        return family
    return "counts" if family in _COUNTED else "density"
