"""Which tests could kill a mutant, and in which order to try them, from the records of a run with coverage."""

import ast
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

import coverage

from benchmarks.mutation.mutants import Mutant

_OUTSIDE_ANY_TEST = ""  # coverage's context while the tests are being imported
_SECONDS_TO_START = 0.01  # what even an empty test costs
_AWAY_FACTOR = 3  # a test of another folder looks less closely, so it counts as this many times slower


class Records:
    """How long each test took, and which lines it ran.

    Args:
        folder: Where `make mutation` has put the records.
        paths: The source files that will be asked about.

    Attributes:
        seconds: The time of each test, by pytest's id for it.
    """

    def __init__(self, folder: Path, paths: Iterable[str]) -> None:
        # All is read now, because a `CoverageData` erases its file when it is next used in a forked process.
        data = coverage.CoverageData(str(folder / "coverage"))
        data.read()
        if not data.measured_files():
            raise SystemExit(f"{folder} has no records of coverage; `make mutation` makes them")
        self._contexts_by_line = {path: data.contexts_by_lineno(str(Path(path).resolve())) for path in set(paths)}
        self.seconds: dict[str, float] = {}
        for case in ElementTree.parse(folder / "tests.xml").iter("testcase"):
            file = case.get("classname").replace(".", "/") + ".py"
            self.seconds[f"{file}::{case.get('name')}"] = float(case.get("time"))

    def runs_on_import(self, mutant: Mutant) -> bool:
        """Whether the changed code has already run by the time that the first test starts."""
        function = mutant.function()
        if function is None:
            return True
        body = range(function.body[0].lineno, function.end_lineno + 1)
        return _OUTSIDE_ANY_TEST in self._contexts(mutant, body)

    def tests_for(self, mutant: Mutant) -> list[str]:
        """The tests that could see the change, with the likeliest for their cost first."""
        tree = ast.parse(mutant.original())
        statement = _statement_at(tree, mutant.line)
        tests = self._ranked(mutant, self._tests_of(mutant, _lines(statement)))
        if self.runs_on_import(mutant):
            # What is worked out on import may be used anywhere, but most likely where its name is.
            tests += self._ranked(mutant, self._tests_of(mutant, _lines_that_use(tree, statement)))
            tests += self._ranked(mutant, self._tests_of(mutant, _lines(tree.body[-1], first=1)))
            tests += self._ranked(mutant, [test for test in self.seconds if test.startswith(_home_of(mutant))])
        return list(dict.fromkeys(tests))

    def _contexts(self, mutant: Mutant, lines: Iterable[int]) -> set[str]:
        by_line = self._contexts_by_line[mutant.path]
        return {context for line in lines for context in by_line.get(line, ())}

    def _tests_of(self, mutant: Mutant, lines: Iterable[int]) -> set[str]:
        tests = set()
        files_with_fixtures = set()
        for context in self._contexts(mutant, lines):
            test, _, phase = context.rpartition("|")
            tests.add(test)
            if phase == "setup":  # a shared fixture is recorded only for the first test that uses it
                files_with_fixtures.add(test.partition("::")[0])
        return {test for test in self.seconds if test in tests or test.partition("::")[0] in files_with_fixtures}

    def _ranked(self, mutant: Mutant, tests: Iterable[str]) -> list[str]:
        home = _home_of(mutant)
        cases_so_far = Counter[str]()
        price = {}
        for test in sorted(tests):
            function = test.partition("[")[0]
            cases_so_far[function] += 1
            price[test] = self.seconds[test] + _SECONDS_TO_START
            price[test] *= cases_so_far[function] ** 0.5  # a table's hundredth case says less than another's first
            if not test.startswith(home):
                price[test] *= _AWAY_FACTOR
        return sorted(price, key=price.__getitem__)


def _home_of(mutant: Mutant) -> str:
    """The folder of the tests that were written for this code."""
    package, folder, *_ = Path(mutant.path).parts
    if package == "rework_env":
        return f"tests/{folder}"
    return f"tests/{package.removeprefix('rework_')}"


def _lines(statement: ast.stmt, first: int | None = None) -> range:
    return range(first or statement.lineno, statement.end_lineno + 1)


def _statement_at(tree: ast.Module, line: int) -> ast.stmt:
    """The innermost statement on that line. For a decorator, it is the function or class below."""
    statements = [node for node in ast.walk(tree) if isinstance(node, ast.stmt) and line <= node.end_lineno]
    return min(statements, key=lambda node: (max(node.lineno - line, 0), len(_lines(node))))


def _lines_that_use(tree: ast.Module, statement: ast.stmt) -> list[int]:
    """The lines that mention a name which the statement assigns."""
    names = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    return [
        node.lineno
        for node in ast.walk(tree)
        if getattr(node, "id", None) in names or getattr(node, "attr", None) in names
    ]
