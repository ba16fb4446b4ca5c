"""Draws docs/benchmarks.svg from the tables of speeds in docs/benchmarks.md."""

import re

from matplotlib import pyplot

from .workloads import CHECKOUT


def speeds(page: str) -> dict[str, float]:
    found = {}
    for table in re.findall(r"^\| what .*speed over.*\n.*\n((?:\|.*\n)+)", page, re.MULTILINE):
        for line in table.splitlines():
            cells = [cell.strip() for cell in line.split("|")]
            found[cells[1].replace("`", "")] = float(cells[4])
    return found


if __name__ == "__main__":
    ratios = speeds((CHECKOUT / "docs" / "benchmarks.md").read_text())
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "tidegraph"})
    figure, axes = pyplot.subplots(figsize=(9, 0.27 * len(ratios) + 0.8), layout="constrained")
    colours = ["#0b6e8a" if ratio >= 1 else "#e4572e" for ratio in ratios.values()]
    bars = axes.barh(list(ratios), [ratio - 1 for ratio in ratios.values()], left=1, color=colours)
    axes.bar_label(bars, [f"{ratio:g}" for ratio in ratios.values()], padding=3)
    axes.set(xscale="log", xlim=(0.005, 4000), xlabel="speed as a multiple of the peer's")
    axes.set_ylim(len(ratios), -1)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(CHECKOUT / "docs" / "benchmarks.svg", metadata={"Date": None, "Creator": None})
