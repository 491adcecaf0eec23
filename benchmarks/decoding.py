"""Schedules a second against discrete-optimization, on the same random lists: python -m benchmarks.decoding FOLDER"""

import argparse
from pathlib import Path

from discrete_optimization.rcpsp.parser import parse_file
from discrete_optimization.rcpsp.solution import RcpspSolution

import rework_env
from benchmarks.timing import print_table, seconds_each
from benchmarks.workloads import decode_all, random_lists

OUR_LISTS, THEIR_LISTS = 20_000, 300


def compare(path: Path) -> list[str]:
    project, problem = rework_env.load_project(path, due_date=0, penalty_per_day=1), parse_file(str(path))
    lists = random_lists(project, OUR_LISTS)
    jobs = [int(project.activities[activity].id) for activity in lists.search.problem.activity]
    # Their lists leave out the source and the sink, and count from 0.
    orders = [[jobs[task] - 2 for task in row if 1 < jobs[task] < len(jobs)] for row in lists.order[:THEIR_LISTS]]
    makespans: list[int] = []

    def decode_theirs() -> int:
        makespans[:] = [RcpspSolution(problem, order).get_end_time(problem.sink_task) for order in orders]
        return len(orders)

    seconds = seconds_each({"ours": lambda: decode_all(lists), "theirs": decode_theirs})
    if makespans != lists.makespan[:THEIR_LISTS].tolist():
        raise SystemExit(f"{path}: the two decoders disagree")
    rates = (f"{1 / each:,.0f}" for each in seconds.values())
    return [path.name, *rates, f"{seconds['theirs'] / seconds['ours']:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("files", nargs="*", default=["j30/j3013_1.sm", "j120/j12011_1.sm"])
    arguments = parser.parse_args()
    rows = (compare(arguments.folder / file) for file in arguments.files)
    print_table(["File", "Ours", "discrete-optimization", "Ratio"], rows)


if __name__ == "__main__":
    main()
