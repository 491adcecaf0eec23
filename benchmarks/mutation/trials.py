"""Running tests with a mutant in place of the real code.

Importing the libraries, loading the kernel and collecting the tests take far longer than most mutants live. So that is
done once, and each trial is a fork which swaps the code of the one function that was changed. Only for code that runs
on import does the fork import the package and its tests again.
"""

import contextlib
import gc
import importlib
import importlib.machinery
import os
import resource
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

import pytest

from benchmarks.mutation.mutants import Mutant
from benchmarks.mutation.records import Records

_PACKAGES = ("rework_env", "rework_cli", "rework_torch", "policies", "train", "tests")
_NEVER_MUTATED = "rework_env.kernel"  # it imports nothing else of ours, so it can stay loaded
_LIBRARIES = (
    "scipy.special scipy.stats scipy.optimize matplotlib.figure matplotlib.backends.backend_svg openpyxl holidays"
)
_PYTEST_OPTIONS = ["-qq", "--tb=no", "--capture=sys", "--disable-warnings", "-pno:cacheprovider", "-pno:faulthandler"]

# A test hangs once it has used this much CPU time, plus a multiple of its usual time. A busy machine adds none.
_SECONDS_OF_A_HANG = 5
_TIMES_THE_USUAL = 3
_SECONDS_TO_IMPORT = 60
_SECONDS_OF_A_STALL = 600  # by the clock, for a test that waits for ever. That is never counted as a kill
_MOST_BYTES = 8 * 2**30

_IMPORTING = "(importing)"  # stands for a test's id until the first test starts


class Verdict(NamedTuple):
    """What came of a mutant's tests.

    Attributes:
        killer: The test that fails with the mutant and passes without it. It is empty if the mutant survived.
        tried: How many of its tests have been run.
    """

    killer: str
    tried: int


class _Run(NamedTuple):
    started: list[str]
    has_failed: bool  # if so, it was in the last test that started


def with_tests_collected(files: Iterable[str], work: Callable[[dict[str, pytest.Item]], None]) -> None:
    """Start pytest on the files, and let `work` run their tests in its place."""

    class Plugin:
        def pytest_runtestloop(self, session: pytest.Session) -> bool:
            if session.testsfailed:
                raise session.Interrupted("the tests cannot be imported")
            work({item.nodeid: item for item in session.items})
            return True

    os.environ["HYPOTHESIS_PROFILE"] = "unshrunk"
    status = pytest.main([*_PYTEST_OPTIONS, *files], plugins=[Plugin()])
    if status != pytest.ExitCode.OK:
        raise SystemExit(status)


class Trials:
    """The collected tests, ready to meet one mutant after another."""

    def __init__(self, items: dict[str, pytest.Item], records: Records) -> None:
        from rework_env.simulation.first_run import compile_everything

        self._items = items
        self._records = records
        self._is_sound: dict[tuple[str, bool], bool] = {}
        compile_everything()
        for name in _LIBRARIES.split():
            importlib.import_module(name)
        gc.unfreeze()  # or `get_objects` leaves out all that is imported
        self._functions = [found for found in gc.get_objects() if type(found) is FunctionType]
        gc.freeze()

    def tests_for(self, mutant: Mutant) -> list[str]:
        """The recorded tests for the mutant, without those that no longer exist."""
        return [test for test in self._records.tests_for(mutant) if test in self._items]

    def judge(self, mutant: Mutant, tests: list[str], seconds: float) -> Verdict:
        """Run the tests in order, until one kills the mutant or they have used that much CPU time."""
        afresh = self._records.runs_on_import(mutant)
        tried = 0
        while tried < len(tests):
            run = self._fork(mutant, tests[tried:], seconds, afresh)
            tried += len(run.started)
            if not run.has_failed:
                break
            if not run.started:
                is_to_blame = not self._fork(None, tests, 0, afresh).has_failed
                return Verdict(_IMPORTING if is_to_blame else "", tried)
            if self._passes_unchanged(run.started[-1], afresh):
                return Verdict(run.started[-1], tried)
        return Verdict("", tried)

    def _passes_unchanged(self, test: str, afresh: bool) -> bool:
        if (test, afresh) not in self._is_sound:
            self._is_sound[test, afresh] = not self._fork(None, [test], float("inf"), afresh).has_failed
        return self._is_sound[test, afresh]

    def _fork(self, mutant: Mutant | None, tests: list[str], seconds: float, afresh: bool) -> _Run:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            log = Path(folder, "started")
            log.touch()
            child = os.fork()
            if not child:
                try:
                    _isolate(folder)
                    self._put_in_and_run(mutant, tests, seconds, afresh, log)
                finally:
                    os._exit(1)
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child, signal.SIGKILL)  # whatever its tests have left running
            return _Run(log.read_text().splitlines(), has_failed=status not in (0, -signal.SIGALRM))

    def _put_in_and_run(self, mutant: Mutant | None, tests: list[str], seconds: float, afresh: bool, log: Path) -> None:
        def run_and_exit(items: dict[str, pytest.Item]) -> None:
            have_passed = self._run([items[test] for test in tests if test in items], seconds, log)
            os._exit(0 if have_passed else 1)

        signal.setitimer(signal.ITIMER_PROF, _SECONDS_TO_IMPORT)
        if mutant:
            module = compile(mutant.source(), Path(mutant.path).resolve(), "exec", dont_inherit=True)
            _import_in_place_of_its_file(module)
            if not afresh:
                self._swap_function(mutant, module)
        if afresh:
            _forget_our_modules()
            files = dict.fromkeys(test.partition("::")[0] for test in tests)
            with_tests_collected(files, run_and_exit)
        else:
            run_and_exit(self._items)

    def _swap_function(self, mutant: Mutant, module: CodeType) -> None:
        definition = mutant.function()
        first_line = min(node.lineno for node in [definition, *definition.decorator_list])

        def is_that_function(code: CodeType) -> bool:
            return (code.co_firstlineno, code.co_name, code.co_filename) == (
                first_line,
                definition.name,
                module.co_filename,
            )

        changed = next(filter(is_that_function, _code_within(module)))
        for function in self._functions:
            if is_that_function(function.__code__):
                function.__code__ = changed

    def _run(self, items: list[pytest.Item], seconds: float, log: Path) -> bool:
        """False as soon as a test fails. One that hangs ends the process."""
        deadline = _cpu_seconds() + seconds
        for item, next_item in zip(items, [*items[1:], None], strict=True):
            if _cpu_seconds() >= deadline:
                break
            with log.open("a") as file:
                print(item.nodeid, file=file)
            usual = self._records.seconds[item.nodeid]
            signal.setitimer(signal.ITIMER_PROF, _SECONDS_OF_A_HANG + _TIMES_THE_USUAL * usual)
            signal.alarm(_SECONDS_OF_A_STALL)
            item.ihook.pytest_runtest_protocol(item=item, nextitem=next_item)
            if item.session.testsfailed:
                return False
        return True


def _cpu_seconds() -> float:
    """Of this process, and of the programs that it has run."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _isolate(folder: str) -> None:
    """Keep a fork's output, files, processes and use of memory to itself."""
    os.setpgid(0, 0)
    os.environ["PYTEST_DEBUG_TEMPROOT"] = folder
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in 0, 1, 2:
        os.dup2(nowhere, stream)
    resource.setrlimit(resource.RLIMIT_DATA, (_MOST_BYTES, _MOST_BYTES))


def _import_in_place_of_its_file(module: CodeType) -> None:
    from_disk = importlib.machinery.SourceFileLoader.get_code

    def get_code(loader: importlib.machinery.SourceFileLoader, name: str) -> CodeType | None:
        if loader.path == module.co_filename:
            return module
        return from_disk(loader, name)

    importlib.machinery.SourceFileLoader.get_code = get_code


def _forget_our_modules() -> None:
    for name in list(sys.modules):
        if name.partition(".")[0] in _PACKAGES and not name.startswith(_NEVER_MUTATED):
            del sys.modules[name]


def _code_within(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _code_within(constant)
