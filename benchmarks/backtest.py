"""The typical spread against real outcomes: python -m benchmarks.backtest FOLDER

FOLDER has a JSON file for each project as it was planned, and a finishes.csv with the columns project,
planned_finish and real_finish. Each project in turn is left out, and forecast by the law that fits the others best.
"""

import csv
import itertools
import sys
import warnings
from pathlib import Path

import numpy as np

from benchmarks.timing import print_table
from rework_env import Spread, forecast, load_project
from rework_env.model.variations import TYPICAL_CORRELATION, TYPICAL_SPREAD

LEVELS = np.array([0.1, 0.5, 0.8, 0.9])
LAWS = [
    (Spread("triangular", low, high), correlation)
    for low, high, correlation in itertools.product((0.4, 0.6, 0.8), (1.4, 1.6, 1.8, 2.0), (0.0, 0.5, 0.8, 1.0))
]


def pinball(levels: np.ndarray, real: np.ndarray) -> np.ndarray:
    """The mean over the levels, which are on the last axis."""
    miss = real[..., None] - levels
    return np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=-1)


def forecast_levels(path: Path) -> list[list[float]]:
    project = load_project(path)
    variants = (load_project(project, spread=spread, correlation=correlation) for spread, correlation in LAWS)
    return [list(forecast(each, 2000).finish.values()) for each in variants]


def main() -> None:
    warnings.simplefilter("ignore")
    folder = Path(sys.argv[1])
    rows = list(csv.DictReader((folder / "finishes.csv").read_text("utf-8").splitlines()))
    planned, real = (np.array([float(row[key]) for row in rows]) for key in ("planned_finish", "real_finish"))
    # By law, project and level, as shares of the planned length:
    levels = (
        np.array([forecast_levels(folder / f"{row['project']}.json") for row in rows]).swapaxes(0, 1) / planned[:, None]
    )
    real = real / planned
    losses = pinball(levels, real)
    left_out = (losses.sum(axis=1, keepdims=True) - losses).argmin(axis=0)
    best, shipped = int(losses.mean(axis=1).argmin()), LAWS.index((TYPICAL_SPREAD, TYPICAL_CORRELATION))

    def described(law: int) -> str:
        return f"{LAWS[law][0].low:g} to {LAWS[law][0].high:g}, correlation {LAWS[law][1]:g}"

    forecasts = {
        "The planned date": np.ones((len(rows), len(LEVELS))),
        "Fitted to the other projects": levels[left_out, np.arange(len(rows))],
        f"Fitted to all: {described(best)}": levels[best],
        f"`typical`: {described(shipped)}": levels[shipped],
        "The same without correlation": levels[LAWS.index((TYPICAL_SPREAD, 0.0))],
    }
    plain_loss = pinball(forecasts["The planned date"], real).mean()
    print_table(
        ["Forecast", "P80 held", "Pinball loss", "Against the planned date"],
        (
            [
                name,
                f"{(real <= own[:, 2]).sum()} of {len(rows)}",
                f"{(loss := pinball(own, real).mean()):.4f}",
                f"{loss / plain_loss - 1:+.0%}",
            ]
            for name, own in forecasts.items()
        ),
    )


if __name__ == "__main__":
    main()
