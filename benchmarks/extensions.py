"""What the features of the extended model add to a step: python -m benchmarks.extensions"""

from dataclasses import replace

from benchmarks.timing import print_table, seconds_each
from benchmarks.workloads import batch_steps
from rework_env import Project, ProjectGenerator, Resource

FEATURES = {
    "Plain": {},
    "Lags, one calendar": {"lag_share": 0.5, "calendars": 1},
    "Lags, three calendars": {"lag_share": 0.5, "calendars": 3},
}


def with_sparse_resources(project: Project, count: int) -> Project:
    """Each activity's three demands go to three of so many resources."""
    activities = []
    for index, activity in enumerate(project.activities):
        names = {f"R{demand + 1}": f"R{(7 * index + demand * (count // 3)) % count}" for demand in range(3)}
        modes = [
            replace(mode, demands={names[name]: units for name, units in mode.demands.items()})
            for mode in activity.modes
        ]
        activities.append(replace(activity, modes=modes))
    return replace(project, activities=activities, resources=[Resource(f"R{number}", 12) for number in range(count)])


def row(activities: int, planner: str) -> list[str]:
    rivals = {}
    for name, features in FEATURES.items():
        projects = [ProjectGenerator(activities, **features).generate(seed) for seed in range(4)]
        size = max(4, 640 // activities // (4 if planner == "scenario" else 1))
        rivals[name] = batch_steps(size, None, project=projects, planner=planner, workers=1)
    plain, *others = seconds_each(rivals, rounds=3).values()
    return [str(activities), f"`{planner}`", *(f"{seconds / plain:.2f}" for seconds in others)]


def sparse_row(planner: str) -> list[str]:
    base = ProjectGenerator(200, resources=3, lag_share=0.2).generate(0)
    rivals = {
        n: batch_steps(1, 4, project=with_sparse_resources(base, n), planner=planner, effort=0.2) for n in (20, 500)
    }
    few, many = seconds_each(rivals, rounds=3).values()
    return [f"`{planner}`", f"{many / few:.2f}"]


def main() -> None:
    planners = ("paper", "improved", "scenario")
    print_table(
        ["Activities", "Planner", *list(FEATURES)[1:]], (row(n, planner) for n in (20, 60) for planner in planners)
    )
    print_table(["Planner", "3 of 500 resources / 3 of 20"], map(sparse_row, planners))


if __name__ == "__main__":
    main()
