"""`rework plan` as projects grow, beside an earlier release: python -m benchmarks.scaling CHECKOUT [SEED]"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.commands import run_command
from benchmarks.timing import print_table
from benchmarks.tradeoffs import tradeoff
from rework_env import ProjectGenerator, save_project


def answer(checkout: str, path: Path, *flags: str) -> dict[str, Any]:
    command = [sys.executable, "-m", "rework_cli", "plan", str(path), "--json", *flags]
    return json.loads(subprocess.run(command, cwd=checkout, capture_output=True, check=True).stdout)


def tradeoff_rows(checkout: str, path: Path, seed: int) -> Iterator[list[str]]:
    for size in 100, 500, 2000, 5000:
        save_project(tradeoff(size, seed), path)
        then = answer(checkout, path)
        now = answer(".", path)
        gaps = (f"{plan['total_cost'] / now['lower_bound'] - 1:.2%}" for plan in (now, then))
        yield [f"{size:,}", *gaps, *times(checkout, path)]


def quality_rows(checkout: str, path: Path, seed: int) -> Iterator[list[str]]:
    for size in 200, 500, 2000:
        save_project(ProjectGenerator(activities=size).generate(seed), path)
        patient = answer(checkout, path, "--time-limit=30", "--episodes=0")
        then = answer(checkout, path)
        now = answer(".", path)
        odds = now["forecast"]
        yield [
            f"{size:,}",
            f"{now['total_cost'] / patient['total_cost'] - 1:+.1%}",
            f"{odds['expected_cost'] / then['forecast']['expected_cost'] - 1:+.1%}",
            f"{odds['on_time_probability']:.0%} / {then['forecast']['on_time_probability']:.0%}",
            f"{odds['finish']['p10']:,.0f} / {now['makespan']:,} / {odds['finish']['p90']:,.0f}",
        ]


def time_rows(checkout: str, path: Path, seed: int) -> Iterator[list[str]]:
    for size in 20, 100, 200, 500, 2000, 5000, 20_000:
        save_project(ProjectGenerator(activities=size).generate(seed), path)
        if size == 20:  # to compile what it needs
            times(checkout, path)
        yield [f"{size:,}", *times(checkout if size <= 5000 else None, path)]


def times(checkout: str | None, path: Path) -> list[str]:
    now = run_command(["plan", str(path)], ".")
    ratio = f"{now.seconds / run_command(['plan', str(path)], checkout).seconds:.2f}" if checkout else "-"
    return [f"{now.seconds:.1f} s", ratio, f"{now.megabytes:.0f} MB"]


def main(checkout: str, seed: str = "11") -> None:
    speed = ["Time", "Over the release's", "Peak memory"]
    with tempfile.TemporaryDirectory() as folder:
        given = checkout, Path(folder, "project.json"), int(seed)
        print_table(["Trade-off", "Above the bound", "The release", *speed], tradeoff_rows(*given))
        heading = ["Plan, against 30 s of the release", "Stated cost, against the release's", "On time: now / then"]
        print_table(["Generated", *heading, "P10 / plan / P90"], quality_rows(*given))
        print_table(["Generated", *speed], time_rows(*given))


if __name__ == "__main__":
    main(*sys.argv[1:])
