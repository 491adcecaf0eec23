"""The odds beside the textbook method of schedule risk analysis: python -m benchmarks.textbook [FIRST_SEED] [CASES]

In that method each scenario draws every duration, in continuous time, and is one forward pass of the critical path
method. It has no resources, modes or calendars. It is written out here, and shares no code with the product, which
reads each case from a task list and a risk sheet as a planner would type them.
"""

import csv
import sys
import tempfile
import warnings
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import print_table
from rework_env import forecast, load_project

FEATURES = {
    "short": "Tasks of 1 to 3 days",
    "lags": "Lags, and start-to-start links",
    "leads": "Leads",
    "finishes": "Finish-to-finish links",
    "milestones": "Events on milestones",
}
_TASKS = 25


@dataclass
class Task:
    days: int
    low: float = 1.0  # of the triangular distribution of a factor on `days`, whose likeliest value is 1
    high: float = 1.0
    links: list[tuple[int, str, int]] = field(default_factory=list)  # predecessor, kind and lag


class Risk(NamedTuple):
    chance: float
    task: int
    days: int


class Comparison(NamedTuple):
    true_level: float  # the share of the textbook's scenarios that end by our P80
    mean_error: float  # our mean less the textbook's, in its standard deviations


def textbook_finishes(tasks: list[Task], risks: list[Risk], scenarios: int) -> np.ndarray:
    """The project's finish in each scenario. A task comes after its predecessors in the list."""
    rng = np.random.default_rng(0)
    start = np.zeros((len(tasks), scenarios))
    finish = np.zeros((len(tasks), scenarios))
    for index, task in enumerate(tasks):
        length = np.full(scenarios, float(task.days))
        if task.low < task.high:
            length *= rng.triangular(task.low, 1, task.high, scenarios)
        delay = sum(risk.days * (rng.random(scenarios) < risk.chance) for risk in risks if risk.task == index)
        if task.days:
            length += delay
        for predecessor, kind, lag in task.links:
            allowed = (finish if kind[0] == "F" else start)[predecessor] + lag
            start[index] = np.maximum(start[index], allowed - length if kind[1] == "F" else allowed)
        if not task.days:  # a milestone is delayed itself
            start[index] += delay
        finish[index] = start[index] + length
    return finish.max(axis=0)


def random_case(seed: int, features: Collection[str]) -> tuple[list[Task], list[Risk]]:
    """A network with ranges and three risks. `features` says what it has beside plain finish-to-start links."""
    rng = np.random.default_rng(seed)
    tasks: list[Task] = []
    for index in range(_TASKS):
        days = int(rng.integers(1, 4) if "short" in features else rng.integers(10, 41))
        task = Task(days, low=round(rng.uniform(0.8, 0.95), 2), high=round(rng.uniform(1.1, 1.8), 2))
        if "milestones" in features and index % 5 == 2:
            task = Task(0)
        predecessors = {int(rng.integers(max(0, index - 5), index)) for _ in range(2)} if index else set()
        for predecessor in predecessors:
            choices = _link_choices(min(task.days, tasks[predecessor].days), features)
            task.links.append((predecessor, *choices[rng.integers(len(choices))]))
        tasks.append(task)
    hit = [2, 7, 12] if "milestones" in features else rng.choice(20, 3, replace=False)
    return tasks, [Risk(0.4, int(task), 3 if "short" in features else 30) for task in hit]


def _link_choices(shorter: int, features: Collection[str]) -> list[tuple[str, int]]:
    choices = [("FS", 0), ("FS", 0)]
    if shorter and "lags" in features:
        choices += [("FS", shorter), ("SS", shorter // 2)]
    if shorter > 1 and "leads" in features:
        choices += [("FS", -(shorter // 2))] * 2
    if shorter and "finishes" in features:
        choices += [("FF", shorter // 2)]
    return choices


def write_case(folder: Path, tasks: list[Task], risks: list[Risk]) -> None:
    """Write tasks.csv and risks.csv."""
    task_rows: list[list[object]] = [["ID", "Name", "Duration", "Predecessors"]]
    risk_rows: list[list[object]] = [["Activity ID", "Best duration", "Worst duration"]]
    for number, task in enumerate(tasks, start=1):
        links = "; ".join(f"{predecessor + 1}{kind}{lag:+d} days" for predecessor, kind, lag in task.links)
        task_rows.append([number, f"Task {number}", task.days, links])
        risk_rows.append([number, f"{task.low:.0%}", f"{task.high:.0%}"] if task.days else [number, "", ""])
    risk_rows += [[], ["Event ID", "Chance", "Activities", "Days likely"]]
    for number, risk in enumerate(risks, start=1):
        risk_rows.append([f"R{number}", f"{risk.chance:.0%}", risk.task + 1, risk.days])
    for name, rows in ("tasks.csv", task_rows), ("risks.csv", risk_rows):
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)


def compared(seed: int, features: Collection[str], scenarios: int = 100_000) -> Comparison:
    """Our usual 1,000 scenarios of one random case, against so many of the textbook's."""
    tasks, risks = random_case(seed, features)
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the due date and the penalty, which do not matter here
        folder = Path(name)
        write_case(folder, tasks, risks)
        odds = forecast(load_project(folder / "tasks.csv", risks=folder / "risks.csv"), workers=1)
    truth = textbook_finishes(tasks, risks, scenarios)
    return Comparison(np.mean(truth <= odds.finish["p80"]), (odds.finishes.mean() - truth.mean()) / truth.std())


def main(first_seed: str = "100", cases: str = "20") -> None:
    seeds = range(int(first_seed), int(first_seed) + int(cases))
    kinds = {"Finish-to-start links": (), **{text: [name] for name, text in FEATURES.items()}, "All these": FEATURES}
    rows = []
    for text, features in kinds.items():
        levels, errors = np.array([compared(seed, features) for seed in seeds]).T
        rows.append([text, f"{levels.min():.1%} to {levels.max():.1%}", f"{np.abs(errors).max():.3f}"])
    print_table(["The network has", "True level of our P80", "Greatest error of the mean"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
