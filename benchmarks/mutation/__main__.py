"""Try a sample of mutants, list those that survive, and count the kills by folder: python -m benchmarks.mutation

Each result is kept as it comes, so the same command goes on where it was stopped. With more `--seconds`, it gives the
survivors the tests that they have not yet met.
"""

import argparse
import json
import multiprocessing
import os
from collections import Counter
from pathlib import Path
from typing import Any

import pytest

from benchmarks.mutation.mutants import Mutant, draw_sample
from benchmarks.mutation.records import Records
from benchmarks.mutation.trials import Trials, with_tests_collected
from benchmarks.timing import print_table

# The plain Python. The kernel is compiled, and is tested beside reference simulators.
FOLDERS = [
    "rework_env/model",
    "rework_env/formats",
    "rework_env/advice",
    "rework_env/plots",
    "rework_cli",
    "policies/evaluation",
]
RECORDS = Path("build/mutation")


class Sample:
    """The mutants that were drawn and what has come of them, in two files.

    Attributes:
        mutants: In the order in which they were drawn.
    """

    def __init__(self, folders: list[str], count: int, seed: int) -> None:
        name = "-".join([*(Path(folder).name for folder in folders), str(count), str(seed)])
        drawn = RECORDS / f"{name}.json"
        if not drawn.exists():
            drawn.write_text(json.dumps(draw_sample(folders, count, seed)))
        self.mutants = [Mutant(*fields) for fields in json.loads(drawn.read_text())]
        self._results = RECORDS / f"{name}.results.jsonl"
        self._results.touch()

    def results(self) -> dict[Mutant, dict[str, Any]]:
        """The latest result of each mutant that has one."""
        results = map(json.loads, self._results.read_text().splitlines())
        return {Mutant(*result["mutant"]): result for result in results}

    def keep(self, result: dict[str, Any]) -> None:
        """Add a result. Several processes may do so at once."""
        with self._results.open("a") as file:
            file.write(json.dumps(result) + "\n")


def try_mutants(mutants: list[Mutant], sample: Sample, trials: Trials, seconds: float) -> None:
    """Give each mutant that is still alive what is left of its time."""
    earlier = sample.results()
    for mutant in mutants:
        result = earlier.get(mutant, {"killer": "", "tried": 0, "allowed": 0})
        if result["killer"] or result["allowed"] >= seconds:
            continue
        tests = trials.tests_for(mutant)
        before = os.times()
        verdict = trials.judge(mutant, tests[result["tried"] :], seconds - result["allowed"])
        after = os.times()
        result = {
            "mutant": mutant,
            "changed": mutant.source().splitlines()[mutant.line - 1].strip(),
            "killer": verdict.killer,
            "tried": result["tried"] + verdict.tried,
            "tests": len(tests),
            "allowed": seconds,
            "cpu_seconds": round(sum(after[:4]) - sum(before[:4]), 2),
        }
        sample.keep(result)
        if not verdict.killer:
            where = f"{mutant.path}:{mutant.line} {mutant.operator}"
            print(f"{where}, after {result['tried']} of {len(tests)} tests: {result['changed']}", flush=True)


def print_kills(sample: Sample, folders: list[str]) -> None:
    """Print a row for each folder, and one for all."""
    tried = Counter[str]()
    killed = Counter[str]()
    for mutant, result in sample.results().items():
        folder = next(folder for folder in folders if Path(mutant.path).is_relative_to(folder))
        for name in folder, "all":
            tried[name] += 1
            killed[name] += bool(result["killer"])
    names = [name for name in [*folders, "all"] if tried[name]]
    rows = [[name, f"{killed[name]} of {tried[name]}", f"{killed[name] / tried[name]:.0%}"] for name in names]
    print_table(["Folder", "Killed", "Share"], rows)


def parse_arguments() -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mutation", description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=300, help="how many mutants to draw")
    parser.add_argument("seed", type=int, nargs="?", default=0, help="which ones")
    parser.add_argument("--folders", nargs="+", default=FOLDERS, help="where to draw them from")
    parser.add_argument("--processes", type=int, default=os.cpu_count(), help="how many to try at a time")
    parser.add_argument("--seconds", type=float, default=20, help="CPU time after which a mutant starts no more tests")
    return parser.parse_args()


def main() -> None:
    """Draw the sample, collect the recorded tests once, and share the mutants among the processes."""
    arguments = parse_arguments()
    sample = Sample(arguments.folders, arguments.count, arguments.seed)
    records = Records(RECORDS, (mutant.path for mutant in sample.mutants))

    def try_all(items: dict[str, pytest.Item]) -> None:
        trials = Trials(items, records)
        workers = []
        for number in range(arguments.processes):
            work = (sample.mutants[number :: arguments.processes], sample, trials, arguments.seconds)
            workers.append(multiprocessing.get_context("fork").Process(target=try_mutants, args=work))
            workers[-1].start()
        for worker in workers:
            worker.join()
        if any(worker.exitcode for worker in workers):
            pytest.exit("not all the mutants were tried", pytest.ExitCode.INTERNAL_ERROR)

    files = {test.partition("::")[0] for test in records.seconds}
    with_tests_collected(sorted(file for file in files if Path(file).exists()), try_all)
    print_kills(sample, arguments.folders)


if __name__ == "__main__":
    main()
