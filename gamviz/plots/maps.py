"""A figure over two columns: colour, labelled contours, and a mask where there are no data."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.interpolate import RegularGridInterpolator

from gamviz.arrays import Array
from gamviz.plots import marks, palette
from gamviz.plots.chart import PAPER, Axis, Chart, round_steps, span

#: Along each side. The figures are interpolated to these from a coarser grid.
PIXELS = 121
_LINES = "#2a2f36"


def map_chart(
    name: str,
    axes: tuple[Axis, Axis],
    mesh: tuple[Array, Array],
    values: Array,
    label: str,
    centred: bool = False,
    remoteness: Callable[[Array, Array], Array] | None = None,
) -> Chart:
    """`values` has a row for each y. The map is blank where `remoteness` exceeds 1."""
    x, y = (np.linspace(axis[0], axis[-1], PIXELS) for axis in mesh)
    across, up = np.meshgrid(x, y)
    height = RegularGridInterpolator(mesh[::-1], values)((up, across))
    remote = np.zeros_like(height)
    if remoteness is not None:
        remote = remoteness(across.ravel(), up.ravel()).reshape(height.shape)
        remote = ndimage.gaussian_filter(np.minimum(remote, 2), 2, mode="nearest")
    visible = remote <= 1
    low, high = span([height[visible]], 0)
    shades, limits = palette.shading(low, high, centred)
    chart = Chart(
        name, replace(axes[0], span=(x[0], x[-1])), replace(axes[1], span=(y[0], y[-1])), title=""
    )
    chart.equal = marks.are_coordinates(axis.label for axis in axes)
    # The colour runs on a little under the mask, whose edge is a curve and not the pixels'.
    height = np.where(ndimage.binary_dilation(visible, iterations=3), height, np.nan)
    chart.image(
        f"surface of {name}", (x, y), height, shades, limits, title=label, tips={label: "image"}
    )
    levels = round_steps(low, high, 7)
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
