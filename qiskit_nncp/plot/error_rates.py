"""A device's error rates as colours: a band for each coupler, and a disc for each readout."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.plot.canvas import Points

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure

_BROKEN_FROM = 0.99
"""Calibrations give a broken part an error of 1, which would flatten the scale for the rest."""


class ErrorRates:
    """One colour scale for a whole device, so that a part of it can be judged against the rest."""

    def __init__(self, coupling: Any) -> None:
        noise = Hardware.read(coupling).noise
        if noise is None:
            raise InputError(
                "show_errors=True needs error rates, and the device has none. Pass a backend or "
                "Target that has them, or leave show_errors out."
            )
        self.coupler = {pair: -np.expm1(-weight) for pair, weight in noise.coupler.items()}
        self.readout = -np.expm1(-np.array(noise.readout))
        rates = [*self.coupler.values(), *self.readout]
        working = [rate for rate in rates if 0 < rate < _BROKEN_FROM] or [0.01]
        self._low, self._high = min(working), max(*working, 2 * min(working))
        self._has_broken = max(rates) >= _BROKEN_FROM

    def draw(self, axes: Axes, points: Points, band: float, disc: float) -> None:
        """Paint the part of the device that ``points`` place. The sizes are in points."""
        from matplotlib.collections import LineCollection

        pairs = [pair for pair in self.coupler if all(end in points for end in pair)]
        segments = [np.array([points[x], points[y]]) for x, y in pairs]
        colours = self._colours(self.coupler[pair] for pair in pairs)
        axes.add_collection(LineCollection(segments, colors=colours, linewidths=band, zorder=0))
        xs, ys = np.transpose(list(points.values()))
        colours = self._colours(self.readout[location] for location in points)
        axes.scatter(xs, ys, disc**2, colours, edgecolors="white", linewidths=0.6, clip_on=False)

    def add_colour_bar(self, figure: Figure, beside: list[Axes]) -> None:
        """Say what the colours mean."""
        from matplotlib.ticker import LogLocator, NullFormatter

        bar = figure.colorbar(
            self._scale(),
            ax=beside,
            extend="max" if self._has_broken else "neither",
            ticks=LogLocator(subs=(1, 2, 5) if self._high < 1000 * self._low else (1,)),
            format=lambda rate, _: f"{100 * rate:g}%",
            fraction=0.05,
            pad=0.02,
            panchor=False,
        )
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
        bar.ax.tick_params(labelsize=8)
        broken = "\nblack: broken" if self._has_broken else ""
        bar.set_label(f"error of couplers (bands)\nand readouts (discs){broken}", fontsize=8)

    def _colours(self, rates: Iterable[float]) -> Any:
        # A logarithmic scale has no place for an error of zero.
        return self._scale().to_rgba(np.maximum(list(rates), self._low))

    def _scale(self) -> ScalarMappable:
        from matplotlib import cm, colormaps, colors

        # The palest end is left out, as it would vanish on white.
        shades = colors.ListedColormap(colormaps["RdPu"](np.linspace(0.1, 0.95, 256)))
        norm = colors.LogNorm(self._low, self._high * (1 + 1e-9))
        return cm.ScalarMappable(norm, shades.with_extremes(over="black"))
