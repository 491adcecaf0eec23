"""How time grows with the number of activities and with the length of a day scale: python -m benchmarks.growth"""

import functools

from benchmarks.timing import print_table, seconds_each
from benchmarks.workloads import RandomLists, batch_steps, decode_all, random_lists
from rework_env import ProjectGenerator
from tests.support import stretched

PROJECTS = 4


def main() -> None:
    small, large = ([ProjectGenerator(count).generate(seed) for seed in range(PROJECTS)] for count in (20, 200))
    families = {
        "20 activities": small,
        "200 activities": large,
        "20, durations x 100": [stretched(project, 100) for project in small],
    }
    lists = {name: [random_lists(project, 2000) for project in own] for name, own in families.items()}
    decodes = seconds_each({name: functools.partial(sum_decodes, own) for name, own in lists.items()})
    sizes = dict(zip(families, (64, 6, 64), strict=True))
    rivals = {
        name: batch_steps(sizes[name], None, project=own, planner="improved", workers=1)
        for name, own in families.items()
    }
    steps = seconds_each(rivals, rounds=3)
    rows = [
        [name, *(f"{each[name] * 1e6:,.1f} µs ({each[name] / each['20 activities']:.1f})" for each in (decodes, steps))]
        for name in families
    ]
    print_table(["Projects", "A decode (ratio)", "An `improved` step (ratio)"], rows)


def sum_decodes(lists: list[RandomLists]) -> int:
    return sum(map(decode_all, lists))


if __name__ == "__main__":
    main()
