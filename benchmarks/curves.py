"""The learning curves of runs on RCPSPDispatch-v0 in one picture: python -m benchmarks.curves OUT.png FOLDER..."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure


def main() -> None:
    figure = Figure((7, 3.6), 110, layout="constrained")
    axes = figure.subplots()
    for number, folder in enumerate(sys.argv[2:], start=1):
        curve = np.genfromtxt(Path(folder, "learning-curve.csv"), delimiter=",", names=True)
        axes.plot(curve["steps"] / 1000, 100 * curve["difference"] / curve["rule_cost"], label=f"Seed {number}")
    axes.axhline(0, color="grey", linestyle="--", label="rule:lft")
    axes.set(xlabel="Thousands of steps", ylabel="Validation cost against rule:lft, %")
    axes.set_ylim(top=20)  # an untrained network is far above
    axes.set_ylim(bottom=min(line.get_ydata()[-1] for line in axes.lines) - 5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(sys.argv[1])


if __name__ == "__main__":
    main()
