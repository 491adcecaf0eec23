"""The time of `rework plan` beside an earlier release's: python -m benchmarks.odds CHECKOUT FILE.xer

Each command has its default number of episodes: 3,000 in release 0.1.0, and 1,000 here.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.commands import run_command
from benchmarks.timing import print_table

SIZES = (500, 2000, 5000)


def main() -> None:
    checkout, schedule = sys.argv[1], Path(sys.argv[2]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        for size in SIZES:
            run_command(["generate", f"--activities={size}", f"--out={folder}/{size}.json"], ".")
        cases = {
            "`paper-1`, in the earlier release": (["paper-1"], checkout),
            "`paper-1`": (["paper-1"], "."),
            f"`{schedule.name} --spread typical`": ([str(schedule), "--spread=typical"], "."),
            **{f"{size:,} generated activities": ([f"{folder}/{size}.json"], ".") for size in SIZES},
        }
        rounds = [  # the first compiles
            [run_command(["plan", *arguments], where) for arguments, where in cases.values()] for _ in range(4)
        ][1:]
    seconds = [statistics.median(run.seconds for run in runs) for runs in zip(*rounds, strict=True)]
    print_table(
        ["`rework plan`", "Time", "Of the first row's", "Peak memory"],
        (
            [name, f"{own:.1f} s", f"{own / seconds[0]:.3f}", f"{run.megabytes:.0f} MB"]
            for name, own, run in zip(cases, seconds, rounds[-1], strict=True)
        ),
    )


if __name__ == "__main__":
    main()
