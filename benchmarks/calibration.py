"""Whether a forecast states what its policy gets: python -m benchmarks.calibration [SEED]

The policy plays fresh episodes through `evaluate`; and fewer of them beside the scenario planner at full effort.
"""

import sys

import numpy as np

import policies
from benchmarks.timing import print_table
from rework_env import Project, ProjectGenerator, forecast, load_project
from rework_env.formats.projects import BUNDLED

_PAIRED = {20: 300, 60: 60, 100: 40, 200: 0}  # episodes, by the number of activities


def check(project: Project) -> list[str]:
    odds, count = forecast(project), len(project.activities)
    stated, policy = odds.costs.mean(), odds.to_dict()["policy"]
    [fresh] = policies.evaluate(project, [policy], 4000 if count > 20 else 2000)
    row = [project.name, str(count), f"`{policy}`", f"{stated:,.0f}", f"{stated / fresh.mean_total_cost - 1:+.1%}"]
    row += [
        f"{np.mean(fresh.total_costs <= odds.cost['p80']):.0%}",
        f"{odds.on_time_probability:.0%} / {fresh.on_time_rate:.0%}",
    ]
    if not _PAIRED[count]:
        return [*row, "-"]
    best, own = policies.evaluate(project, ["constant:1@scenario", policy], _PAIRED[count])
    return [
        *row,
        f"{own.difference / best.mean_total_cost:+.1%} ± {100 * own.difference_ci95 / best.mean_total_cost:.1f}",
    ]


def main(seed: str = "11") -> None:
    projects = [
        *map(load_project, BUNDLED),
        *(ProjectGenerator(activities=size).generate(int(seed)) for size in _PAIRED),
    ]
    heading = ["Project", "Activities", "Policy", "Stated mean cost", "Against `evaluate`", "P80 of cost held"]
    print_table([*heading, "On time: stated / seen", "The policy against `scenario`"], map(check, projects))


if __name__ == "__main__":
    main(*sys.argv[1:])
