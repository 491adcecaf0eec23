"""Time and peak memory of whole commands, from an empty compile cache: python -m benchmarks.commands"""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

from benchmarks.timing import print_table

COMMANDS = (
    "simulate paper-1",  # the first of each pair compiles
    "simulate paper-1",
    "simulate paper-1 --planner improved",
    "simulate paper-1 --planner improved",
    "simulate paper-1 --planner scenario",
    "simulate paper-1 --planner scenario",
    "--help",
    "generate --activities 2000 --out large.json",
    "plan large.json --planner improved --time-limit 10 --episodes 0",
    "evaluate --policy constant:1.6 --effort 0.1 --episodes 10000 --out short",
    "evaluate --policy constant:1.6 --effort 0.1 --episodes 100000 --out long",
)


class Run(NamedTuple):
    seconds: float
    megabytes: float
    messages: str


def run_command(arguments: list[str], folder: str, **environment: str) -> Run:
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "rework_cli", *arguments],
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        messages = process.stderr.read() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(messages)
    return Run(time.perf_counter() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), messages)


def measure(command: str, folder: str) -> list[str]:
    run = run_command(command.split(), folder, REWORK_CACHE_DIR=folder)
    label = f"`rework {command}`" + (", compiling" if "Compiling" in run.messages else "")
    return [label, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Command", "Time", "Peak memory"], (measure(command, folder) for command in COMMANDS))


if __name__ == "__main__":
    main()
