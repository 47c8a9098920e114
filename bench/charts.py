"""Draws the charts of the docs."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from .lab import Lab

# By the name of the x axis: its values, and a line for each series.
Panels = Mapping[str, tuple[Sequence[int], Mapping[str, Sequence[float]]]]


def draw(lab: Lab, name: str, measure: str, panels: Panels) -> None:
    figure = Figure(figsize=(2 + 3.2 * len(panels), 3.4), layout="constrained")
    all_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (label, (values, series)) in zip(all_axes, panels.items()):
        for marker, (line, points) in zip("osv^Dxp", series.items()):
            axes.plot([str(value) for value in values], points, marker=marker, markersize=4, label=line)
        axes.set(xlabel=label, yscale="log")
        axes.grid(alpha=0.3)
    all_axes[0].set_ylabel(measure)
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    lab.charts.mkdir(parents=True, exist_ok=True)
    figure.savefig(lab.charts / f"{name}.png", dpi=90)
    print(f"\nDrew {lab.charts / name}.png")
