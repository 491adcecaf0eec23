"""The scenario planner's cost against its effort: python -m benchmarks.effort [--episodes N]"""

import argparse

import policies
from benchmarks.timing import print_table
from rework_env.estimates import estimate
from rework_env.formats.projects import BUNDLED

EFFORTS = (0.03, 0.1, 0.3, 1, 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--episodes", type=int, default=400)
    episodes = parser.parse_args().episodes
    paper = policies.evaluate(BUNDLED, ["best-constant"], episodes)

    def row(effort: float) -> list[str]:
        ours = policies.evaluate(BUNDLED, ["constant:1@scenario"], episodes, effort=effort)
        cells = []
        for own, theirs in zip((*ours, *ours.overall), (*paper, *paper.overall), strict=True):
            saved = estimate((theirs.total_costs - own.total_costs) / theirs.mean_total_cost)
            cells.append(f"{saved.mean:.1%} ± {100 * (saved.ci95 or 0):.1f}")
        slowdown = ours.overall[0].seconds_per_decision / paper.overall[0].seconds_per_decision
        return [f"{effort:g}", *cells, f"{slowdown:.1f}"]

    print_table(["Effort", *BUNDLED, "All three", "Time / `paper`"], map(row, EFFORTS))


if __name__ == "__main__":
    main()
