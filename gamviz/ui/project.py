"""A tab's work as a saved file, and back: the current model first, then the history."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gamviz import datasets
from gamviz.data.table import Data
from gamviz.errors import ModelError
from gamviz.optimizers.step import Step
from gamviz.results import saving
from gamviz.simulation import Simulation
from gamviz.storage import archive
from gamviz.ui import source as sources
from gamviz.ui.history import Entry
from gamviz.ui.settings import Settings
from gamviz.ui.source import Origin, Source

_WEIGHTS = "(weights)"


class Project(NamedTuple):
    settings: Settings
    trace: tuple[Step, ...]
    history: list[Entry]


def to_bytes(settings: Settings, entries: Sequence[Entry]) -> bytes:
    """`settings` is saved with its result if one of the entries is its fit."""
    current = next((entry for entry in entries if entry.settings == settings), None)
    others = [_saved(entry.settings, entry) for entry in entries if entry is not current]
    return saving.to_bytes([_saved(settings, current), *others])


def _saved(settings: Settings, entry: Entry | None) -> saving.SavedModel:
    origin = settings.source.origin
    app: dict[str, Any] = {"name": origin.name, "about": origin.about, "bundled": origin.bundled}
    app["simulation"] = origin.simulation and asdict(origin.simulation)
    if entry is None:
        return replace(settings.model, app=app)
    app |= {"rows": entry.rows, "fixed": entry.fixed, "curves": dict(entry.curves)}
    return replace(settings.model, trace=entry.trace, result=entry.result, app=app)


def from_bytes(name: str, content: bytes, kept_as: str | None) -> Project:
    models, tables = saving.from_bytes(content), dict[int, Source]()
    opened, history = [], []
    with archive.reading():
        for model in models:
            if id(model.data) not in tables:
                tables[id(model.data)] = _source(model, name.removesuffix(".gamviz"), kept_as)
            opened.append(settings := _settings(model, tables[id(model.data)]))
            if model.trace and "curves" in model.app:
                history.append(_entry(model, settings))
    return Project(opened[0], tuple(models[0].trace), history[1:] + history[:1])


def _source(model: saving.SavedModel, fallback: str, kept_as: str | None) -> Source:
    """The saved table is the one used. It counts as bundled or simulated only while it still is."""
    data, app = as_frame(model.data), model.app
    if isinstance(weights := model.options.get("weights"), np.ndarray):
        data = data.assign(**{_WEIGHTS: weights})
    name, about = str(app.get("name", fallback)), str(app.get("about", ""))
    simulation = Simulation(**app["simulation"]) if app.get("simulation") else None
    if simulation is not None and simulation.n == len(data) <= sources.MOST_SIMULATED:
        if (again := sources.simulated(simulation)).data.equals(data):
            return again
    elif (
        app.get("bundled") and name in datasets.names() and sources.bundled(name).data.equals(data)
    ):
        return sources.bundled(name)
    return Origin(own_name(name), data, about=about, kept_as=kept_as).read()


def own_name(name: str) -> str:
    """A user's table never takes the place of a bundled one."""
    return f"{name} (yours)" if name in (*datasets.names(), sources.SIMULATED) else name


def as_frame(data: Data) -> pd.DataFrame:
    """A matrix M becomes the columns M_1, M_2, …, which answer to its name."""
    if isinstance(data, pd.DataFrame):
        return data
    columns = {}
    for name, values in data.items():
        if np.ndim(values) == 1:
            columns[name] = pd.Series(values).reset_index(drop=True)
        else:
            columns |= {f"{name}_{j}": x for j, x in enumerate(np.transpose(values), 1)}
    return pd.DataFrame(columns)


def _settings(model: saving.SavedModel, source: Source) -> Settings:
    options = dict(model.options)
    if model.function == "ssanova":
        options["optimizer"], options["knots"] = (
            f"gu-wahba-{options.pop('order')}",
            options.pop("domain"),
        )
    elif options["family"] is None:
        raise ModelError("This model has a likelihood of your own. Open it with gamviz.load().")
    if isinstance(options.get("weights"), np.ndarray):
        options["weights"] = _WEIGHTS
    return Settings.of(source, model.formulas, left_out=model.left_out, **options)


def _entry(model: saving.SavedModel, settings: Settings) -> Entry:
    app: Mapping[str, Any] = model.app
    numbers = ("n", "score", "edf", "aic", "deviance_explained")
    result = {**model.result, **{key: float(np.float64(model.result[key])) for key in numbers}}
    result["n"] = int(result["n"])
    curves = {str(k): np.asarray(x, float).reshape(2, -1) for k, x in app["curves"].items()}
    return Entry(settings, tuple(model.trace), result, str(app["rows"]), str(app["fixed"]), curves)
