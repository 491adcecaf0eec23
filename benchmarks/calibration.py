"""Whether the stated P80 holds in fresh episodes that replan in full: python -m benchmarks.calibration FOLDER

Those episodes take long, so they are kept in FOLDER, and a second run reuses them.
"""

import argparse
import csv
from pathlib import Path

import numpy as np

import policies
from benchmarks.timing import print_table
from rework_env import Project, ProjectGenerator, forecast, load_project
from rework_env.formats.projects import BUNDLED


def fresh_episodes(project: Project, episodes: int, folder: Path, workers: int | None) -> tuple[np.ndarray, np.ndarray]:
    policies.evaluate(project, ["constant:1@scenario"], episodes, out=folder, workers=workers)
    rows = list(csv.DictReader((folder / "episodes.csv").read_text("utf-8-sig").splitlines()))
    return np.array([float(row["total_cost"]) for row in rows]), np.array([float(row["makespan"]) for row in rows])


def check(project: Project, episodes: int, folder: Path, workers: int | None) -> list[object]:
    costs, finishes = fresh_episodes(project, episodes, folder / project.name, workers)
    odds, dispatched = (forecast(project, method=method, workers=workers) for method in ("auto", "dispatch"))
    return [
        project.name,
        "{method}, {effort:g}".format(**odds.to_dict()),
        f"{np.mean(costs <= odds.cost['p80']):.1%}",
        f"{np.mean(finishes <= odds.finish['p80']):.1%}",
        f"{odds.on_time_probability:.0%} / {np.mean(finishes <= project.due_date):.0%}",
        *(f"{each.costs.mean() / costs.mean() - 1:+.1%}" for each in (odds, dispatched)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--episodes", type=int, default=500, help="for a generated project; a bundled one gets four times as many"
    )
    parser.add_argument("--workers", type=int)
    asked = parser.parse_args()
    cases = [(load_project(name), 4 * asked.episodes) for name in BUNDLED]
    cases += [(ProjectGenerator(activities=60).generate(seed), asked.episodes) for seed in range(5)]
    heading = ["Project", "Method, effort", "P80 of cost held", "Of finish", "On time: stated / seen"]
    print_table(
        [*heading, "Stated mean cost", "If dispatched"], (check(*case, asked.folder, asked.workers) for case in cases)
    )


if __name__ == "__main__":
    main()
