"""A figure over two columns: colour, labelled contours, and a mask where there are no data."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.interpolate import RegularGridInterpolator

from gamviz.base.arrays import Array
from gamviz.plots import marks, palette
from gamviz.plots.chart import PAPER, Axis, Chart, round_steps, span
from gamviz.results.checks.orderings import are_coordinates

#: Along each side. The figures are interpolated to these from a coarser grid.
PIXELS = 121
_LINES = "#2a2f36"


Field = Callable[[Array, Array], Array]


def interpolated(mesh: tuple[Array, Array], values: Array) -> Field:
    """`values` has a row for each y."""
    between = RegularGridInterpolator(mesh[::-1], values)
    return lambda x, y: np.asarray(between((y, x)))


def contour_levels(ends: tuple[float, float]) -> Array:
    return round_steps(*ends, 7)


def _image(
    name: str,
    axes: tuple[Axis, Axis],
    mesh: tuple[Array, Array],
    height: Array,
    label: str,
    shading: tuple[list[str], tuple[float, float]],
) -> Chart:
    across, up = (replace(axis, span=(x[0], x[-1])) for axis, x in zip(axes, mesh, strict=True))
    chart = Chart(name, across, up, title="", equal=are_coordinates(across.label, up.label))
    chart.image(f"surface of {name}", mesh, height, *shading, title=label, tips={label: "image"})
    return chart


def quick_map(
    name: str,
    axes: tuple[Axis, Axis],
    mesh: tuple[Array, Array],
    values: Array,
    label: str,
    centred: bool,
    remoteness: Field,
    ends: tuple[float, float],
) -> Chart:
    """As `map_chart`, with a pixel for each point of an evenly spaced mesh, and no labels."""
    across, up = np.meshgrid(*mesh)
    height = np.where(remoteness(across, up) <= 1, values, np.nan)
    chart = _image(name, axes, mesh, height, label, palette.shading(*ends, centred))
    lines = marks.contours(*mesh, height, contour_levels(ends))
    chart.lines(f"contours of {name}", lines, _LINES, width=0.8, alpha=0.5)
    return chart


def map_chart(
    name: str,
    axes: tuple[Axis, Axis],
    mesh: tuple[Array, Array],
    values: Array,
    label: str,
    centred: bool = False,
    remoteness: Field | None = None,
    ends: tuple[float, float] | None = None,
) -> Chart:
    """It is blank where `remoteness` exceeds 1. Its colours run between `ends`."""
    x, y = (np.linspace(axis[0], axis[-1], PIXELS) for axis in mesh)
    across, up = np.meshgrid(x, y)
    height = interpolated(mesh, values)(across, up)
    remote = np.zeros_like(height)
    if remoteness is not None:
        remote += np.broadcast_to(remoteness(across.ravel(), up.ravel()), height.size).reshape(
            height.shape
        )
        remote = ndimage.gaussian_filter(np.minimum(remote, 2), 2, mode="nearest")
    visible = remote <= 1
    ends = ends or span([height[visible]], 0)
    # The colour runs on a little under the mask, whose edge is a curve and not the pixels'.
    height = np.where(ndimage.binary_dilation(visible, iterations=3), height, np.nan)
    chart = _image(name, axes, (x, y), height, label, palette.shading(*ends, centred))
    levels = contour_levels(ends)
    lines = [marks.contours(x, y, np.where(visible, height, np.nan), [level]) for level in levels]
    pieces, places = _with_gaps(lines, (x, y))
    chart.lines(f"contours of {name}", pieces, _LINES, width=0.9, alpha=0.6)
    words = [f"{levels[i]:.6g}".replace("-", "−") for i, _, _ in places]
    chart.text("contour labels", [p[1] for p in places], [p[2] for p in places], words, _LINES)
    # The mask reaches a pixel past the axes, as the image does.
    wide, tall = (np.pad(axis, 1, "reflect", reflect_type="odd") for axis in (x, y))
    chart.patch("mask", *marks.outside(wide, tall, np.pad(remote, 1, "edge"), 1), PAPER)
    return chart


def _with_gaps(
    lines: list[list[tuple[Array, Array]]], mesh: tuple[Array, Array]
) -> tuple[list[tuple[Array, Array]], list[tuple[int, float, float]]]:
    """The contours, with a gap in each long one; and each gap's level, x and y.

    A gap goes where it is furthest from the others, and from the ends of its line.
    """
    sizes = np.ptp(mesh, axis=1)
    pieces, places, taken = [], [], np.zeros((0, 2))
    for level, own in enumerate(lines):
        for x, y in own:
            points = np.column_stack([x, y]) / sizes
            along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
            room = np.minimum(np.minimum(along, along[-1] - along), 0.25)
            edges = np.abs(points[:, None] - np.array(mesh)[:, [0, -1]].T / sizes).min(axis=(1, 2))
            apart = np.linalg.norm(points[:, None] - taken, axis=2).min(axis=1, initial=1)
            room = np.minimum(room, np.minimum(2 * edges, apart))
            if room.max() >= 0.08:
                best = int(np.argmax(room - 1e-3 * np.abs(along - along[-1] / 2)))
                gap = np.hypot(*((points - points[best]) / [0.035, 0.025]).T) < 1
                places.append((level, x[best], y[best]))
                taken = np.vstack([taken, points[best]])
                x, y = np.where(gap, np.nan, x), np.where(gap, np.nan, y)
            pieces.append((x, y))
    return pieces, places
