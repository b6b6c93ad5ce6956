"""The work-precision plot."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.solver.accuracy import Trial

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00")


def save(trials: Mapping[str, Mapping[str, Sequence[Trial]]], path: Path) -> None:
    """`trials` is by model and then by method."""
    methods = list(dict.fromkeys(method for by_method in trials.values() for method in by_method))
    figure = Figure(figsize=(9, 8), layout="constrained")
    panels = figure.subplots(-(-len(trials) // 3), 3, sharex=True, sharey=True, squeeze=False).ravel()
    lines = {}
    for panel, (model, by_method) in zip(panels, trials.items(), strict=False):
        for method, found in by_method.items():
            points = [(trial.seconds, trial.error) for trial in found if 0 < trial.error < 1]
            colour = _COLOURS[methods.index(method)]
            (lines[method],) = panel.loglog(*zip(*points, strict=True), "o-", color=colour, markersize=3)
        panel.axhline(1e-3, color="0.6", linestyle=":", linewidth=1)
        panel.set_title(model, fontsize=10)
        panel.set_ylim(1e-7, 1)
        panel.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("time of one solve (seconds)")
    figure.supylabel("error of totals and age profiles")
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=5, frameon=False)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
