"""The typical spread against real outcomes: python -m benchmarks.backtest FOLDER [PICTURE]

FOLDER has a JSON file for each project as it was planned, its progress in updates/, and a finishes.csv with the columns
project, planned_finish, real_finish and family. Each family counts once. Each in turn is left out, and forecast with
what does best on the others: by the pinball loss, plus how far the P80 and the P10 to P90 are from holding 80%.
"""

import csv
import itertools
import json
import sys
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import print_table
from rework_env import Project, Spread, Status, forecast, load_project
from rework_env.advice.forecast.learning import USUAL, Learning, learned
from rework_env.formats.statuses import resolve_status
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.variations import TYPICAL_CORRELATION
from rework_env.plots.style import DONE, LOST, MUTED, new_figure, styled

LEVELS = np.arange(1, 10) / 10
P10, P50, P80, P90 = SCORED = [0, 4, 7, 8]
LAWS = [Learning(Spread("skewed", *ends)) for ends in itertools.product((0.7, 0.8, 0.9), (1.6, 1.75, 1.9, 2.05))]
LEARNING = [replace(USUAL, catching_up=a, steady=b) for a, b in itertools.product((0.25, 0.5), (0.15, 0.25, 0.35))]


class Case(NamedTuple):
    project: Project
    status: Status
    family: str
    planned: float
    real: float


def cases_in(folder: Path) -> Iterator[Case]:
    for row in csv.DictReader((folder / "finishes.csv").read_text("utf-8").splitlines()):
        name = f"{row['project']}.json"
        project, updates = load_project(folder / name), folder / "updates" / name
        for status in Status(0), *(json.loads(updates.read_bytes()) if updates.exists() else ()):
            known = row["family"], float(row["planned_finish"]), float(row["real_finish"])
            yield Case(project, resolve_status(project, status, None), *known)


def levels_of(case: Case, candidates: Sequence[Learning]) -> np.ndarray:
    """By candidate and level. Last comes the bare schedule."""
    levels = []
    for settings in candidates:
        varied = load_project(case.project, spread=settings.typical, correlation=TYPICAL_CORRELATION)
        project, status, _ = learned(varied, case.status, settings)
        levels.append(np.quantile(forecast(project, status=status, workers=1).finishes, LEVELS, method="inverted_cdf"))
    return np.array([*levels, np.full(len(LEVELS), early_schedule(case.project, case.status).makespan)])


class Backtest:
    def __init__(self, cases: list[Case], candidates: list[Learning]) -> None:
        with ProcessPoolExecutor() as pool:
            *self.levels, self.bare = np.stack([*pool.map(partial(levels_of, candidates=candidates), cases)], axis=1)
        self.shipped = self.levels[candidates.index(USUAL)]
        self.family, self.planned, self.real = (np.array(column) for column in list(zip(*cases, strict=True))[2:])
        updates = Counter(case.project.name for case in cases)
        projects = Counter(family for family, _ in {(case.family, case.project.name) for case in cases})
        self.weight = np.array([1 / updates[case.project.name] / projects[case.family] for case in cases])

    def held(self, levels: np.ndarray) -> np.ndarray:
        return np.average(self.real[:, None] <= levels, axis=0, weights=self.weight)

    def scores(self, levels: np.ndarray, among: np.ndarray | bool = True) -> tuple[float, float, float]:
        """How often the P80 held, and the P10 to P90; and the loss over the bare schedule's."""
        weight, holds = self.weight * among, self.real[:, None] <= levels
        within = holds[:, P90] & (self.real >= levels[:, P10])
        loss = weight @ self._pinball(levels) / (weight @ self._pinball(self.bare))
        return np.average(holds[:, P80], weights=weight), np.average(within, weights=weight), loss

    def left_out(self) -> np.ndarray:
        def badness(levels: np.ndarray, among: np.ndarray) -> float:
            p80, within, loss = self.scores(levels, among)
            return loss + abs(p80 - 0.8) + abs(within - 0.8)

        chosen = np.empty_like(self.bare)
        for family in set(self.family):
            is_out = self.family == family
            chosen[is_out] = min(self.levels, key=partial(badness, among=~is_out))[is_out]
        return chosen

    def _pinball(self, levels: np.ndarray) -> np.ndarray:
        miss, shares = self.real[:, None] - levels[:, SCORED], LEVELS[SCORED]
        return np.maximum(shares * miss, (shares - 1) * miss).mean(axis=1) / self.planned


@styled()
def draw_reliability(tests: dict[str, Backtest], path: str) -> None:
    figure, [axes] = new_figure(4.6, 4.2)
    axes.plot([0, 100], [0, 100], color=MUTED, linewidth=1, linestyle=":")
    for (name, test), colour in zip(tests.items(), (DONE, LOST), strict=True):
        axes.plot(100 * LEVELS, 100 * test.held(test.left_out()), "o-", color=colour, label=name)
    axes.set(
        xlabel="Stated chance of finishing by a date, %", ylabel="Projects that did, %", xlim=(0, 100), ylim=(0, 100)
    )
    axes.legend(loc="upper left")
    figure.savefig(path, dpi=110)


def main(folder: str, picture: str | None = None) -> None:
    warnings.simplefilter("ignore")
    cases = list(cases_in(Path(folder)))
    tests = {
        "Before the start": Backtest([case for case in cases if not case.status.day], LAWS),
        "At updates": Backtest([case for case in cases if case.status.day], LEARNING),
    }
    rows = []
    for name, test in tests.items():
        for how, levels in ("Each family left out", test.left_out()), ("As shipped", test.shipped):
            p80, within, loss = test.scores(levels)
            rows.append([name, how, f"{p80:.0%}", f"{within:.0%}", f"{loss:.2f}"])
    print_table(["When", "Settings", "P80 held", "Within P10 to P90", "Loss over the bare schedule's"], rows)
    if picture:
        draw_reliability(tests, picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
