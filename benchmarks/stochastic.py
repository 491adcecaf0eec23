"""The stochastic RCPSP table: python -m benchmarks.stochastic FOLDER

The score is the mean over the folder's PSPLIB files of 100 * (expected makespan / critical path - 1).
"""

import argparse
import time
from pathlib import Path

import numpy as np

import policies
from benchmarks.timing import print_table
from rework_env import load_project, plan
from rework_env.estimates import estimate

LAWS = ("U1", "U2", "Exp", "B1", "B2")
RULES = ("rule:lft", "rule:tuned:25000", "rule:tuned")
PLANNER = "constant:1@scenario"


def scores(path: Path, law: str, asked: argparse.Namespace) -> list[float]:
    """Of each rule; the seconds of tuning; and the planner's score less `rule:tuned`'s on the same episodes."""
    project = load_project(path, due_date=0, penalty_per_day=1, spread=law)
    critical_path = plan(load_project(path, ignore_resources=True), effort=0.01).makespan
    began = time.perf_counter()
    policies.evaluate(project, ["rule:tuned"], 2, workers=asked.workers)
    tuning = time.perf_counter() - began
    rows = policies.evaluate(project, RULES, asked.episodes, workers=asked.workers)
    gain = np.nan
    if asked.replanned:
        tuned, planned = policies.evaluate(project, [RULES[-1], PLANNER], asked.replanned, workers=asked.workers)
        gain = 100 * (planned.mean_total_cost - tuned.mean_total_cost) / critical_path
    return [*(100 * (row.mean_total_cost / critical_path - 1) for row in rows), tuning, gain]


def row_for(law: str, files: list[Path], asked: argparse.Namespace) -> list[str]:
    def with_interval(by_file: np.ndarray) -> str:
        return f"{by_file.mean():+.2f} ± {estimate(by_file).ci95 or 0:.2f}"

    lft, *tuned, seconds, gain = np.array([scores(path, law, asked) for path in files]).T
    replanning = with_interval(tuned[-1] + gain - lft), with_interval(gain)
    gaps = (with_interval(each - lft) for each in tuned)
    return [law, f"{lft.mean():.2f}", *gaps, f"{np.median(seconds):.2f} s", *(replanning if asked.replanned else "--")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--episodes", type=int, default=1000, help="for each rule, file and law")
    parser.add_argument("--replanned", type=int, default=0, help="the same for the scenario planner, which is slow")
    parser.add_argument("--workers", type=int)
    asked = parser.parse_args()
    files = sorted(asked.folder.glob("*.sm"))
    heading = [
        "Law",
        "`rule:lft`",
        "Tuned on 25,000",
        "`rule:tuned`",
        "Its tuning",
        "`scenario`",
        "Against `rule:tuned`",
    ]
    print(f"{len(files)} files. The columns after `rule:lft` are differences from it.")
    print_table(heading, (row_for(law, files, asked) for law in LAWS))


if __name__ == "__main__":
    main()
