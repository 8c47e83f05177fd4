"""Line charts in one style."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

# Colours that stay apart under colour blindness. Markers repeat the distinction for print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#555555", "#56B4E9")
_MARKERS = "os^Dvx+"


@attrs.frozen
class Panel:
    """Lines of y by x, with x at equal steps. The y axis is logarithmic if they span a decade."""

    title: str
    x_label: str
    lines: Mapping[str, Mapping[int, float]]


def draw(panels: Sequence[Panel], path: Path) -> None:
    """Up to three panels side by side, or four in a square, over one legend."""
    rows, columns = (2, 2) if len(panels) == 4 else (1, len(panels))
    figure = Figure((max(4.6 * columns, 7), 3.6 * rows + 0.5), dpi=120, layout="constrained")
    names = list(dict.fromkeys(name for panel in panels for name in panel.lines))
    handles = {}
    for axes, panel in zip(figure.subplots(rows, columns, squeeze=False).flat, panels, strict=True):
        _draw_panel(axes, panel, names)
        handles.update((line.get_label(), line) for line in axes.lines)
    legend = [handles[name] for name in names]
    figure.legend(handles=legend, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, metadata={"Software": None})


def _draw_panel(axes: Axes, panel: Panel, names: list[str]) -> None:
    ticks = sorted({x for line in panel.lines.values() for x in line})
    for name, line in panel.lines.items():
        style = names.index(name)
        places, heights = [ticks.index(x) for x in line], list(line.values())
        axes.plot(places, heights, color=_COLOURS[style], marker=_MARKERS[style], label=name)
    axes.set_xlabel(panel.x_label)
    axes.set_title(panel.title, loc="left")
    axes.set_xticks(range(len(ticks)), [f"{x:,}" for x in ticks])
    heights = [y for line in panel.lines.values() for y in line.values()]
    if (span := max(heights) / min(heights)) < 10:
        axes.set_ylim(0, 1.05 * max(heights))
    else:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1,) if span > 200 else (1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
