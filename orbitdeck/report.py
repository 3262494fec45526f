"""report.html: the run in pictures, in one file that works offline."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import matplotlib
import numpy as np
from jinja2 import Environment
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from formats.outcome import Ephemeris, Residuals

if TYPE_CHECKING:
    from orbitdeck.running import Result

# The salt fixes the names inside an SVG, so that a rerun gives the same bytes.
_STYLE = {
    "svg.hashsalt": "orbitdeck",
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
_SCALES = {"km": (1e3, "m"), "km/s": (1e6, "mm/s")}
_MOST_POINTS = 2000


def page(result: "Result", title: str) -> str:
    with matplotlib.rc_context(matplotlib.rcParamsDefault | _STYLE):  # type: ignore[arg-type]
        charts = [*_residual_charts(result.residuals), *_sigma_charts(result.ephemeris)]
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    return Environment(autoescape=True).from_string(template).render(result=result, title=title, charts=charts)


def _axes(label: str) -> Axes:
    axes = Figure(figsize=(8.4, 2.9)).add_axes((0.08, 0.16, 0.76, 0.8))
    axes.set(xlabel="hours from epoch", ylabel=label)
    axes.grid(color="0.92")
    return axes


def _svg(axes: Axes) -> Markup:
    axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0))
    text = io.StringIO()
    axes.figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))  # type: ignore[union-attr]
    return Markup(text.getvalue()[text.getvalue().index("<svg") :])


def _residual_charts(residuals: Residuals | None) -> Iterator[tuple[str, Markup]]:
    if residuals is None:
        return
    used = residuals.flag == ""
    for kind in np.unique(residuals.type[used]):
        rows = np.flatnonzero(used & (residuals.type == kind))
        scale, unit = _SCALES.get(residuals.unit[rows[0]], (1.0, residuals.unit[rows[0]]))
        every = -(-len(rows) // _MOST_POINTS)
        axes, shown = _axes(unit), rows[::every]
        for place, station in enumerate(np.unique(residuals.station[used])):
            own = shown[residuals.station[shown] == station]
            label = f"station {station}" if place < 10 else None
            axes.plot(residuals.elapsed[own] / 3600, residuals.residual[own] * scale, ".", ms=3, label=label)
        caption = f"{kind.replace('_', ' ').capitalize()} residuals: {len(rows)} used"
        yield caption + (f", one in {every} shown" if every > 1 else ""), _svg(axes)


def _sigma_charts(ephemeris: Ephemeris | None) -> Iterator[tuple[str, Markup]]:
    if ephemeris is not None and ephemeris.sigmas is not None:
        axes = _axes("m")
        restarts = np.flatnonzero(np.diff(ephemeris.elapsed) < 0) + 1  # where another satellite begins
        hours, metres = (np.insert(v, restarts, np.nan, 0) for v in (ephemeris.elapsed / 3600, ephemeris.sigmas * 1e3))
        axes.plot(hours, metres, label=["radial", "cross-track", "along-track"])
        axes.set_xlabel(f"hours from {ephemeris.time[0][:19].replace('T', ' ')} UTC")
        axes.set_ylim(bottom=0)
        yield "Position sigmas of the solution", _svg(axes)
