"""The files that a finished comparison leaves in its folder."""

import json
from collections.abc import Iterator
from pathlib import Path

from policies.evaluation.hindsight import LOWER_BOUND
from policies.evaluation.report import Report, Result
from rework_env.formats.files import atomic_write, write_bytes
from rework_env.formats.tables.writers import delimited
from rework_env.simulation.seeds import episode_seeds

OUTPUTS = ("results.json", "episodes.csv")
_HEADING = (
    "project",
    "policy",
    "planner",
    "episode",
    "seed",
    "total_cost",
    "activity_cost",
    "penalty_cost",
    "makespan",
)
_ROWS_AT_ONCE = 10_000  # so that a long run is never all in memory as text


def write_outputs(folder: Path, report: Report) -> None:
    write_bytes(folder / "results.json", json.dumps(report.to_dict(), indent=2).encode())
    with atomic_write(folder / "episodes.csv") as file:
        file.write(delimited([_HEADING]).encode())
        for result in report.results:
            for text in _episode_rows(result, episode_seeds(report.seed, result.episodes)):
                file.write(text.encode())


def _episode_rows(result: Result, seeds: range) -> Iterator[str]:
    labels, own = [result.project, result.policy, result.planner], result.outcomes
    columns = [own.total_cost]
    if result.policy != LOWER_BOUND:
        columns += [own.activity_cost, own.penalty_cost, own.makespan]
    for first in range(0, len(seeds), _ROWS_AT_ONCE):
        values = zip(*(column[first : first + _ROWS_AT_ONCE].tolist() for column in columns), strict=True)
        yield delimited([*labels, index, seeds[index], *each] for index, each in enumerate(values, start=first))
