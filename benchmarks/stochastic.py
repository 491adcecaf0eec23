"""The stochastic RCPSP table: python -m benchmarks.stochastic FOLDER

The score is the mean over the folder's PSPLIB files of 100 * (expected makespan / critical path - 1). All the rows
meet the same scenarios.
"""

import argparse
from pathlib import Path

import numpy as np

import policies
from benchmarks.timing import print_table
from policies.evaluation.playing import play_together
from rework_env import load_project, plan
from rework_env.estimates import estimate
from rework_env.simulation.episodes.batch import EpisodeBatch
from rework_env.simulation.settings import EnvSettings

DISTRIBUTIONS = ("U1", "U2", "Exp", "B1", "B2")
QUICK = ("rule:lft", "pretrained-dispatch", "rule:tuned:25000", "rule:tuned")


def scores(path: Path, distribution: str, asked: argparse.Namespace) -> list[float]:
    """The score of each of the QUICK policies on one file.

    With `--slow`, those of hindsight and `scenario` follow, and last the schedules that it plays in an episode.
    """
    project = load_project(path, due_date=0, penalty_per_day=1, spread=distribution)
    critical_path = plan(load_project(path, ignore_resources=True), effort=0.01).makespan
    report = policies.evaluate(project, QUICK, asked.episodes, hindsight=asked.slow, workers=asked.workers)
    makespans = [row.mean_total_cost for row in report]
    schedules = []
    if asked.slow:
        batch = EpisodeBatch(asked.episodes, [project], EnvSettings("scenario"), asked.workers)
        outcomes = play_together(batch, policies.from_spec("constant:1"), range(batch.size))
        makespans.append(outcomes.makespan.mean())
        played = sum(worker.rollouts.schedules for worker in batch.simulator.pool.workers)
        schedules.append(played / batch.size)
    percent_above = [100 * (makespan / critical_path - 1) for makespan in makespans]
    return percent_above + schedules


def counted(schedules: np.ndarray) -> str:
    """Where `scenario` searches for a fixed order, it plays parts of schedules, and those are not counted."""
    by_rollouts = schedules[schedules > 0]
    return f"{by_rollouts.sum() / max(len(by_rollouts), 1):,.0f} on {len(by_rollouts)} files"


def row_for(distribution: str, files: list[Path], asked: argparse.Namespace) -> list[str]:
    lft, *others = np.array([scores(path, distribution, asked) for path in files]).T
    schedules = [counted(others.pop())] if asked.slow else []
    gaps = (estimate(by_file - lft) for by_file in others)
    gap_texts = [f"{gap.mean:+.1f} ± {gap.ci95 or 0:.1f}" for gap in gaps]
    return [distribution, f"{lft.mean():.1f}", *gap_texts, *schedules]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--episodes", type=int, default=30, help="for each policy, file and distribution")
    parser.add_argument("--every", type=int, default=1, help="take only every so manyth file")
    parser.add_argument("--laws", nargs="+", default=DISTRIBUTIONS)
    parser.add_argument("--slow", action="store_true", help="add hindsight and the scenario planner")
    parser.add_argument("--workers", type=int)
    asked = parser.parse_args()
    files = sorted(asked.folder.glob("*.sm"))[:: asked.every]
    slow = ["Hindsight", "`constant:1@scenario`", "Its schedules an episode"] if asked.slow else []
    print(f"{len(files)} files. The scores after `rule:lft` are differences from it.")
    heading = ["Distribution", *(f"`{spec}`" for spec in QUICK), *slow]
    print_table(heading, (row_for(distribution, files, asked) for distribution in asked.laws))


if __name__ == "__main__":
    main()
