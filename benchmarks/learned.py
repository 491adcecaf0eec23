"""Learned dispatchers beside the scenario planner: python -m benchmarks.learned FOLDER [POLICY ...]

FOLDER has PSPLIB's single-mode files. No policy was trained or chosen on them, or on these seeds.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import policies
from benchmarks.timing import print_table
from rework_env import Project, ProjectGenerator, load_project, plan
from rework_env.estimates import estimate

SCENARIO = "constant:1@scenario"
REAL = ProjectGenerator(25, lag_share=0.4, spread_share=0.6, inspection_share=0.4, redo=0.5, correlation=0.4)
LARGE = ProjectGenerator(150)


def against_scenario(title: str, projects: list[Project], specs: list[str], episodes: int) -> Iterator[list[str]]:
    """Two rows: each policy's cost, and its time, against those of the scenario planner."""
    planner, *rows = policies.evaluate(projects, [SCENARIO, *specs], episodes).overall
    percent = 100 / planner.mean_total_cost
    yield [title, *(f"{percent * row.difference:+.1f}% ± {percent * row.difference_ci95:.1f}" for row in rows)]
    yield ["Its time a decision", *(f"{row.seconds_per_decision / planner.seconds_per_decision:.3f}" for row in rows)]


def makespans(files: list[Path], specs: list[str], distribution: str | None, episodes: int) -> np.ndarray:
    """By policy and file: percent above the critical path."""
    without_resources = [load_project(file, ignore_resources=True) for file in files]
    critical_paths = np.array([plan(project, effort=0.01).makespan for project in without_resources])
    # With a penalty of 1 a day from day 0, the cost is the makespan.
    projects = [load_project(file, due_date=0, penalty_per_day=1, spread=distribution) for file in files]
    report = policies.evaluate(projects, specs, episodes)
    means = np.reshape([row.mean_total_cost for row in report], (len(files), -1))
    return 100 * (means.T / critical_paths - 1)


def rows_for(files: list[Path], specs: list[str]) -> Iterator[list[str]]:
    small = policies.evaluate(policies.suite("small"), specs, 200).overall
    yield ["Regret on `small`", *(f"{row.regret:.1%} ± {100 * row.regret_ci95:.1f}" for row in small)]

    with_certain_durations = makespans(files, specs, None, 1)
    yield ["One pass, above the critical path", *(f"{by_file.mean():.1f}%" for by_file in with_certain_durations)]

    lft, *learned = makespans(files, ["rule:lft", *specs], "U1", 30)
    gains = (estimate(by_file - lft) for by_file in learned)
    yield ["With `U1`, against `rule:lft`", *(f"{gain.mean:+.1f} ± {gain.ci95:.1f}" for gain in gains)]

    yield from against_scenario("The generated suite, against `scenario`", policies.suite("generated"), specs, 8)
    yield from against_scenario("With lags, spreads and inspections", [*map(REAL.generate, range(20))], specs, 8)
    yield from against_scenario("150 activities", [*map(LARGE.generate, range(3))], specs, 4)


def main(folder: str, *given: str) -> None:
    specs = [*given] or ["pretrained-dispatch"]
    print_table(["", *specs], rows_for(sorted(Path(folder).glob("*.sm")), specs))


if __name__ == "__main__":
    main(*sys.argv[1:])
