"""The fit as a Python script, and as a call to mgcv.

A user's text appears only inside string literals, never in a comment or a name.
"""

import inspect
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import pandas as pd

from gamviz.anova import ssanova
from gamviz.api import gam
from gamviz.data.table import Factor, Table
from gamviz.formula.syntax import Binary, Call, Expression, Name, Unary
from gamviz.results.answers.inputs import Input
from gamviz.results.fit import Fit, internals
from gamviz.ui.effects.asking import Asked
from gamviz.ui.exports import repeats
from gamviz.ui.exports.repeats import r_text, r_vector
from gamviz.ui.exports.sheets import inert
from gamviz.ui.settings import EXACT, Settings
from gamviz.ui.source import PASTED

_METHODS = {"GCV": "GCV.Cp", "UBRE": "GCV.Cp", "GACV": "GACV.Cp", "AICc": None}
_OPTIMIZERS = {"newton": None, "bfgs": 'c("outer", "bfgs")', "efs": '"efs"'}
_RESERVED = "if else repeat while function for next break in TRUE FALSE NULL Inf NaN NA T F"


def file_stem(settings: Settings) -> str:
    stem = re.sub(r"\.\w{1,7}$", "", settings.source.name)
    return re.sub(r"[^\w-]+", "-", stem).strip("-")[:60] or "gamviz"


def _unfinished(fit: Fit) -> list[str]:
    return [] if fit.converged else ["# In the app, this fit did not converge."]


def python(settings: Settings, fit: Fit, views: Sequence[Asked] = (), brief: bool = False) -> str:
    """A table that no file holds is written into the script, unless it is to be `brief`."""
    model = settings.model
    defaults = inspect.signature(gam if model.function == "gam" else ssanova).parameters
    formulas = [str(formula) for formula in internals(fit)[1]]
    arguments = [repr(formulas[0] if len(formulas) == 1 else formulas), "data"]
    usual = {"optimizer": settings.default_family.default_optimizer, "knots": {}, "domain": {}}
    arguments += [
        f"{name}={value!r}"
        for name, value in model.options.items()
        if name == "method" or value != usual.get(name, defaults[name].default)
    ]
    lines = _python_data(settings, brief)
    if settings.left_out:
        lines.append(f"data = data.drop(data.index[{list(settings.left_out)}])")
    imports = ["import pandas as pd"] if any("pd." in line for line in lines) else []
    call = [f"fit = gamviz.{model.function}(", *(f"    {x}," for x in arguments), ")"]
    return "\n".join(
        [
            *imports,
            "import gamviz",
            "",
            *lines,
            *_unfinished(fit),
            *call,
            "print(fit.summary())",
            *repeats.python(views),
            "",
        ]
    )


def _python_data(settings: Settings, brief: bool) -> list[str]:
    origin = settings.source.origin
    options = "".join(f", {k}={x!r}" for k, x in asdict(origin.options).items() if x is not None)
    if isinstance(origin.raw, bytes) and origin.name != PASTED:
        return [f"data = gamviz.read_table({origin.name.removesuffix(' (yours)')!r}{options})"]
    if not settings.source.public:
        if brief:
            return ["data = ...  # the script under Export has the table written into it"]
        columns = [
            f"    {name!r}: {_literal(settings.source.table, name)},"
            for name in _flat_columns(settings)
        ]
        return ['nan, inf = float("nan"), float("inf")', "data = pd.DataFrame({", *columns, "})"]
    made = f"gamviz.datasets.load({origin.name!r})"
    if origin.simulation is not None:
        arguments = ", ".join(f"{k}={x!r}" for k, x in asdict(origin.simulation).items())
        made = f"gamviz.datasets.simulate({arguments})"
    return [f"data = gamviz.read_table({made}{options})" if options else f"data = {made}"]


def _flat_columns(settings: Settings) -> list[str]:
    source = settings.source
    groups = [[x] if x in source.data else source.table.parts(x) for x in settings.columns]
    return list(dict.fromkeys(name for group in groups for name in group))


def _literal(table: Table, name: str) -> str:
    """Dates and durations stay so, as the answers are asked for in their terms."""
    column, kind = table[name], Input(name, table).kind
    if not isinstance(column, Factor):
        if kind == "date":
            zone = getattr(table.as_given(name).dtype, "tz", None)
            ticks = (86_400e6 * column).round().tolist()
            dates = f"pd.to_datetime({ticks}, unit='us', utc={bool(zone)})"
            return dates + f".tz_convert({str(zone)!r})" * bool(zone)
        if kind == "duration":
            return f"pd.to_timedelta({column.tolist()}, unit='s')"
        if kind == "time of day":
            return f"pd.to_datetime({column.tolist()}, unit='s').time"
        return repr(column.tolist())
    return f"pd.Categorical.from_codes{column.codes.tolist(), list(column.levels), column.ordered}"


def mgcv(settings: Settings, fit: Fit, views: Sequence[Asked] = ()) -> str:
    if settings.optimizer in EXACT:
        return "# mgcv has no exact smoothing splines. The gss package's ssanova0() fits them.\n"
    names = _r_names(settings)
    formulas = [
        str(
            replace(
                f,
                response=f.response and _renamed(f.response, names),
                summands=tuple(_renamed(x, names) for x in f.summands),
            )
        )
        for f in internals(fit)[1]
    ]
    method, notes = _METHODS.get(fit.method, fit.method), _unfinished(fit)
    if method is None:
        notes.append("# mgcv has no AICc. GCV is the nearest.")
    if settings.optimizer not in _OPTIMIZERS or settings.start:
        notes.append("# mgcv uses its own optimizer and start here, on the same criterion.")
    if settings.binned and fit.method != "REML":
        notes.append("# mgcv bins covariates only under REML.")
    by_bam = settings.binned and fit.method == "REML"
    if settings.family == "twlss" and any(spec.offsets for spec in internals(fit)[0].design.specs):
        notes.append("# mgcv 1.8-41 ignores an offset when it fits twlss.")
    knots = ", ".join(
        f"{names.get(k) or r_text(k)}={r_vector(x)}"
        for k, x in settings.model.options["knots"].items()
    )
    options = {
        "family": fit.family if "(" in fit.family else f"{fit.family}()",
        "data": "data",
        "method": r_text("fREML" if by_bam else method or "GCV.Cp"),
        "optimizer": not by_bam and _OPTIMIZERS.get(settings.optimizer),
        "discrete": by_bam and "TRUE",
        "weights": names.get(settings.weights or ""),
        "select": settings.select and "TRUE",
        "gamma": settings.gamma != 1 and repr(settings.gamma),
        "knots": knots and f"list({knots})",
        "sp": settings.sp and r_vector(settings.sp),
    }
    arguments = [formulas[0] if len(formulas) == 1 else f"list({', '.join(formulas)})"]
    arguments += [f"{name}={value}" for name, value in options.items() if value]
    call = f"fit <- {'bam' if by_bam else 'gam'}(\n  " + ",\n  ".join(arguments) + "\n)"
    in_r = repeats.InR(fit, names, lambda name, x: _as_written(settings.source.data[name], x))
    return "\n".join(
        [
            "library(mgcv)",
            "",
            *_r_data(settings, names),
            *notes,
            call,
            "summary(fit)",
            *in_r.lines(views),
            "",
        ]
    )


def _r_names(settings: Settings) -> dict[str, str]:
    """mgcv can't take a name that needs backticks, so such a column gets a plain one."""
    names: dict[str, str] = {}
    for name in settings.columns:
        simple = re.sub(r"[^A-Za-z0-9._]+", ".", name)[:60]
        simple = simple if re.match("[A-Za-z]", simple) else f"x{simple}"
        while simple in (*names.values(), *_RESERVED.split()) or (
            simple != name and simple in settings.source.table
        ):
            simple += "."
        names[name] = simple
    return names


def _renamed(node: Expression, names: Mapping[str, str]) -> Expression:
    match node:
        case Name(name):
            return Name(names.get(name, name))
        case Call(function, arguments, keywords):
            inner = tuple(_renamed(x, names) for x in arguments)
            return Call(function, inner, tuple((k, _renamed(x, names)) for k, x in keywords))
        case Unary(operator, operand):
            return Unary(operator, _renamed(operand, names))
        case Binary(operator, left, right):
            return Binary(operator, _renamed(left, names), _renamed(right, names))
    return node


def _r_data(settings: Settings, names: Mapping[str, str]) -> list[str]:
    """Columns are taken by position, as R changes names that it does not like."""
    source, place = settings.source, {x: i for i, x in enumerate(settings.source.data, 1)}
    file = r_text(f"{file_stem(settings)}-data.csv")
    lines = [f'data <- read.csv({file}, na.strings="", fileEncoding="UTF-8-BOM")  # from Export']
    made = []
    for name, simple in names.items():
        column, value = source.table[name], f"data[[{place.get(name)}]]"
        if name not in place:
            parts = source.table.parts(name)
            value = f"as.matrix(data[{r_vector([place[x] for x in parts])}])"
            if name not in source.table.matrices:
                positions = r_vector(list(parts.values()))
                value = f"matrix({positions}, nrow(data), {len(parts)}, byrow=TRUE)"
        elif isinstance(column, Factor) and not column.logical:
            levels = ", ".join(r_text(_as_written(source.data[name], x)) for x in column.levels)
            value = f"factor({value}, c({levels}), ordered={str(column.ordered).upper()})"
        elif source.table.holds_dates(name):
            value = f'as.numeric(as.POSIXct({value}, tz="UTC")) / 86400'
        elif simple == name:
            continue
        made.append(f"data${simple} <- {value}")
    omitted = [f"data <- data[-{r_vector([x + 1 for x in settings.left_out])}, ]"]
    return lines + made + omitted * bool(settings.left_out)


def _as_written(series: pd.Series, level: str) -> str:
    """A level as R reads it from the exported table, where only text gets an apostrophe."""
    numeric = getattr(series.dtype, "categories", series).dtype.kind in "iuf"
    return level if numeric else str(inert(level))
