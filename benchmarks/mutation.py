"""Whether the tests catch small bugs that are put in on purpose: python -m benchmarks.mutation [COUNT] [SEED]

`make mutation` first records which tests run each line. Cosmic Ray makes the mutants. Each meets only the tests that
run its line, and only for a while, so the share that is killed is a lower bound. It needs `fork`, as on Linux.
"""

import ast
import importlib
import importlib.machinery
import multiprocessing
import os
import random
import resource
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import coverage
import pytest
from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code

from benchmarks.timing import print_table

FOLDERS = [f"rework_env/{name}" for name in ("model", "formats", "advice", "plots")]
FOLDERS += ["rework_cli", "policies/evaluation"]
RECORDS = Path("build/mutation")
# Cosmic Ray swaps each operator for every other. Most of those only raise a TypeError, and would flatter the tests.
_SWAPS = {
    "ReplaceBinaryOperator": "Add_Sub Sub_Add Mul_Div Div_Mul FloorDiv_Mul Mod_FloorDiv Pow_Mul",
    "ReplaceComparisonOperator": "Lt_LtE LtE_Lt Gt_GtE GtE_Gt Eq_NotEq NotEq_Eq Is_IsNot IsNot_Is",
    "ReplaceUnaryOperator": "Delete_Not Delete_USub",
}
OPERATORS = [f"{kind}_{swap}" for kind, swaps in _SWAPS.items() for swap in swaps.split()]
OPERATORS += ["AddNot", "NumberReplacer", "ZeroIterationForLoop", "ReplaceAndWithOr", "ReplaceOrWithAnd"]
OPERATORS += ["ReplaceTrueWithFalse", "ReplaceFalseWithTrue", "ReplaceBreakWithContinue", "ReplaceContinueWithBreak"]
_SECONDS_OF_TESTS, _HANGS_AFTER, _MOST_BYTES = 20, 90, 8 * 2**30
_IMPORTED_ONCE = "numba scipy.special matplotlib.figure openpyxl hypothesis gymnasium typer jinja2 holidays"


class Mutant(NamedTuple):
    path: str
    line: int
    operator: str
    occurrence: int

    @property
    def folder(self) -> str:
        return next(folder for folder in FOLDERS if self.path.startswith(folder))

    def source(self) -> str:
        source = Path(self.path).read_text()
        return mutate_code(source, _operator(self.operator), self.occurrence) or source


def _operator(name: str) -> Any:
    return plugins.get_operator(f"core/{name}")()


def all_mutants() -> Iterator[Mutant]:
    for path in sorted(path for folder in FOLDERS for path in Path(folder).rglob("*.py")):
        nodes = list(ast_nodes(get_ast(path.read_text())))
        for name in OPERATORS:
            operator = _operator(name)
            places = (start for node in nodes for start, _ in operator.mutation_positions(node))
            yield from (Mutant(str(path), line, name, number) for number, (line, _) in enumerate(places))


def seconds_by_test() -> dict[str, float]:
    cases = ElementTree.parse(RECORDS / "tests.xml").iter("testcase")
    return {
        f"{each.get('classname').replace('.', '/')}.py::{each.get('name')}": float(each.get("time")) for each in cases
    }


def tests_for(mutant: Mutant, data: coverage.CoverageData, seconds: dict[str, float]) -> list[str]:
    """Quick ones first, and above all those of its own folder. A line that runs on import counts for its whole file."""
    by_line = data.contexts_by_lineno(str(Path(mutant.path).resolve()))
    home = "tests/" + mutant.folder.removeprefix("rework_env/").removeprefix("rework_")
    if statement := _statement_at(mutant):
        contexts = [each for line in statement for each in by_line.get(line, ())]
    else:
        contexts = [each for own in by_line.values() for each in own] + [
            f"{each}|" for each in seconds if each.startswith(home)
        ]
    tests = sorted({each.rpartition("|")[0] for each in contexts} & seconds.keys())
    cases_before, rank = Counter[str](), {}
    for test in tests:  # a table's hundredth case says less than another test's first
        cases_before[test.partition("[")[0]] += 1
        rank[test] = (
            (seconds[test] + 0.01) * (1 if test.startswith(home) else 3) * cases_before[test.partition("[")[0]] ** 0.5
        )
    chosen, total = [], 0.0
    for test in sorted(tests, key=rank.__getitem__):
        if total < _SECONDS_OF_TESTS:
            chosen.append(test)
            total += seconds[test]
    return chosen


def _statement_at(mutant: Mutant) -> range:
    """Its lines; none if it runs on import."""
    functions = (
        each for each in ast.walk(ast.parse(Path(mutant.path).read_text())) if isinstance(each, ast.FunctionDef)
    )
    inside = (node for function in functions for own in function.body for node in ast.walk(own))
    spans = (range(node.lineno, node.end_lineno + 1) for node in inside if isinstance(node, ast.stmt))
    return min((span for span in spans if mutant.line in span), key=len, default=range(0))


class _InOrder:
    """A pytest plugin that runs the chosen tests, in their order."""

    def __init__(self, tests: list[str]) -> None:
        self._place = {test: place for place, test in enumerate(tests)}

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        items[:] = sorted(
            (each for each in items if each.nodeid in self._place), key=lambda each: self._place[each.nodeid]
        )


def _run_mutated(mutant: Mutant, tests: list[str]) -> int:
    """In a process of its own, which imports the mutated module in place of the one on disk."""
    loader, path = importlib.machinery.SourceFileLoader, Path(mutant.path).resolve()
    from_disk, source = loader.get_code, mutant.source()
    loader.get_code = lambda own, name: (
        compile(source, path, "exec") if Path(own.path) == path else from_disk(own, name)
    )
    for stream in 1, 2:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))
    os.environ["HYPOTHESIS_PROFILE"] = "unshrunk"
    signal.alarm(_HANGS_AFTER)
    files = dict.fromkeys(test.partition("::")[0] for test in tests)
    options = ["-x", "--tb=no", f"--basetemp={RECORDS}/{os.getppid()}"]
    return pytest.main([*options, *files], plugins=[_InOrder(tests)])


def is_killed(job: tuple[Mutant, list[str]]) -> bool:
    if not job[1]:
        return False
    if not (child := os.fork()):
        os._exit(_run_mutated(*job))
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) not in (0, pytest.ExitCode.NO_TESTS_COLLECTED)


def main(count: int = 300, seed: int = 0) -> None:
    data, seconds = coverage.CoverageData(str(RECORDS / "coverage")), seconds_by_test()
    data.read()
    sample = random.Random(seed).sample(list(all_mutants()), count)
    jobs = [(mutant, tests_for(mutant, data, seconds)) for mutant in sample]
    for name in _IMPORTED_ONCE.split():
        importlib.import_module(name)
    unchanged = [(mutant._replace(occurrence=-1), tests) for mutant, tests in jobs[:4]]
    killed = Counter[str]()
    with multiprocessing.get_context("fork").Pool() as pool:
        assert not any(pool.map(is_killed, unchanged)), "the tests fail with no bug put in"
        for mutant, is_dead in zip(sample, pool.imap(is_killed, jobs), strict=True):
            killed.update([mutant.folder, "all"] * is_dead)
            if not is_dead:
                line = mutant.source().splitlines()[mutant.line - 1].strip()
                print(f"{mutant.path}:{mutant.line} {mutant.operator}: {line}", flush=True)
    tried = Counter(mutant.folder for mutant in sample) + Counter(all=count)
    rows = [[name, f"{killed[name]} of {tried[name]}", f"{killed[name] / tried[name]:.0%}"] for name in sorted(tried)]
    print_table(["Folder", "Killed", "Share"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
