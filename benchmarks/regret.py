"""Regret on the bundled projects, laid out as chains: python -m benchmarks.regret"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

import policies
from benchmarks.timing import print_table
from rework_env import Project, load_project
from rework_env.formats.projects import BUNDLED

POLICIES = ("constant:1.4@paper", "rule:tuned", "pretrained-dispatch", "constant:1@scenario")


def as_chain(project: Project) -> Project:
    """The same activities, one after another.

    The due date is midway between its lengths in the fastest and in the slowest modes, plus a fifth for rework.
    """
    activities = [replace(project.activities[0], predecessors=[])]
    for earlier, later in pairwise(project.activities):
        activities.append(replace(later, predecessors=[earlier.id]))
    durations = np.array([[mode.duration for mode in activity.modes] for activity in activities])
    midway = (durations.min(axis=1) + durations.max(axis=1)).sum() / 2
    return replace(project, activities=activities, due_date=round(1.2 * midway))


def main() -> None:
    report = policies.evaluate([as_chain(load_project(name)) for name in BUNDLED], POLICIES, 200, regret=True)
    rows = ([row.policy, row.planner, f"{row.regret:.2%} ± {100 * row.regret_ci95:.2f}"] for row in report.overall)
    print_table(["Policy", "Planner", "Regret"], rows)


if __name__ == "__main__":
    main()
