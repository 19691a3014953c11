"""Rasters and traces, with Matplotlib."""

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from .activity import Activity


def _time_axes(activity: Activity, axes: Axes | None) -> Axes:
    axes = axes or plt.subplots(figsize=(9, 4), layout="constrained")[1]
    axes.set_xlabel("time (s)")
    if activity.end_s > activity.start_s:
        axes.set_xlim(activity.start_s, activity.end_s)
    return axes


def _literal(name: str) -> str:
    return name.replace("$", r"\$")


def raster(activity: Activity, axes: Axes | None = None) -> Axes:
    """A row for each neuron, grouped by population from the top."""
    axes = _time_axes(activity, axes)
    rows = sum(spikes.size for spikes in activity.values())
    first, centres = 0, []
    for spikes in activity.values():
        axes.plot(spikes.times_s, first + spikes.neurons, "|", markersize=min(max(220 / rows, 1), 12))
        centres.append(first + (spikes.size - 1) / 2)
        first += spikes.size
        axes.axhline(first - 0.5, color="0.85", linewidth=0.5)
    axes.set_yticks(centres, [_literal(name) for name in activity])
    axes.set_ylim(rows - 0.5 if rows else 0.5, -0.5)
    return axes


def traces(activity: Activity, axes: Axes | None = None) -> Axes:
    """Every probed current."""
    axes = _time_axes(activity, axes)
    for (population, neuron, signal), trace in activity.traces.items():
        axes.plot(trace.times_s, trace.currents_pa, label=f"{_literal(population)}[{neuron}] {signal}")
    axes.set_ylabel("current (pA)")
    if activity.traces:
        axes.legend(loc="upper right")
    return axes
