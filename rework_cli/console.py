"""Printing. Results go to standard output; progress, warnings and errors to standard error."""

import contextlib
import errno
import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TextIO

import typer

_INTERRUPTED = 130  # the exit code that shells give for Ctrl-C
_warning_records: list[list[str]] = []  # one for each `recorded_warnings` that is open


class Table(NamedTuple):
    """Text to lay out in the terminal or a page. The first `labels` columns are words; the others, figures."""

    heading: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


def say(text: str = "") -> None:
    """Print a line of the result, without the control characters that a user's names may hold."""
    from rework_env.plots.text import printable

    _print(printable(text))


def say_json(document: Any) -> None:
    """Print the result as JSON."""
    _print(json.dumps(document, indent=2))


def say_bytes(data: bytes) -> None:
    """Print a whole file as it is."""
    with _writing_results():
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()


def say_table(table: Table) -> None:
    """Print a table. Columns are never wrapped or cut, so a row stays one line however narrow the terminal."""
    from rich.cells import cell_len

    from rework_env.plots.text import printable

    heading = [printable(cell) for cell in table.heading]
    rows = [[printable(cell) for cell in row] for row in table.rows]
    widths = [max(map(cell_len, column)) for column in zip(heading, *rows, strict=True)]
    rule = ["-" * width for width in widths]
    for row in heading, rule, *rows:
        cells = []
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            cells.append(cell + padding if column < table.labels else padding + cell)
        _print("  ".join(cells).rstrip())


def tell(text: str) -> None:
    """Print a line that is not part of the result."""
    from rework_env.plots.text import printable

    _StandardError().write(printable(text) + "\n")


def warn(text: str) -> None:
    """Print a warning, and add it to any record that is being kept."""
    for record in _warning_records:
        record.append(text)
    tell(f"warning: {text}")


@contextlib.contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Give a list that gains each warning that is printed meanwhile."""
    _warning_records.append([])
    try:
        yield _warning_records[-1]
    finally:
        _warning_records.pop()


class _StandardError:
    """Standard error as a stream that never fails.

    If it cannot be written there is nobody to tell, and the work goes on.
    """

    def __init__(self) -> None:
        self._stream = sys.stderr

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> None:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError:
            _discard(self._stream)


def _print(line: str) -> None:
    with _writing_results():
        print(line, flush=True)


@contextlib.contextmanager
def _writing_results() -> Iterator[None]:
    """Go on if standard output has been closed.

    A reader may have seen enough, as `head` does, but the files are still to be written.
    """
    from rework_env.formats.files import writing

    with writing("standard output"):
        try:
            yield
        except OSError as error:
            _discard(sys.stdout)
            if not _is_closed_pipe(error):
                raise


def _is_closed_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL  # the second is what Windows gives


def _discard(stream: TextIO) -> None:
    """Send the rest to the null device, so that Python does not fail on it again as it exits."""
    with contextlib.suppress(OSError), open(os.devnull, "wb") as null:
        os.dup2(null.fileno(), stream.fileno())


def amount(value: float | None, ci95: float | None = None, *, like: float | None = None, sign: str = "") -> str:
    """A cost and its interval, with as many decimals as suit a cost `like` it. A `sign` of "+" always shows one."""
    if value is None:
        return "-"
    decimals = _decimals_for(abs(like or value))
    text = f"{value:{sign},.{decimals}f}"
    return text if ci95 is None else f"{text} ± {ci95:,.{decimals}f}"


def _decimals_for(size: float) -> int:
    if size >= 1000:
        return 0
    return 1 if size >= 10 else 2


def share(value: float | None) -> str:
    """A percentage that reads 0% or 100% only when it is."""
    if value is None:
        return "-"
    if 0 < value <= 0.005:  # a tie would be rounded to the even 0
        return "<1%"
    if 0.995 <= value < 1:
        return ">99%"
    return f"{value:z.0%}"


def warning_printer() -> Callable[..., None]:
    """A `warnings.showwarning` that prints each message once, with no place in the code."""
    told: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in told:
            told.add(str(message))
            warn(str(message))

    return show


@contextlib.contextmanager
def progress_bar(how_to_resume: str = "") -> Iterator[Callable[[str, int, int], None]]:
    """A progress callback. Ctrl-C inside it ends the command cleanly."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    stream: Any = _StandardError()
    bar = Progress(*columns, console=Console(file=stream), redirect_stdout=False, refresh_per_second=4)
    tasks = {}

    def update(phase: str, done: int, total: int) -> None:
        if phase not in tasks:
            bar.start()
            tasks[phase] = bar.add_task(phase, completed=done)
        bar.update(tasks[phase], completed=min(done, total), total=total)

    try:
        try:
            yield update
        finally:
            if tasks:
                bar.stop()
    except KeyboardInterrupt:
        tell(f"Stopped. {how_to_resume}".strip())
        raise typer.Exit(_INTERRUPTED) from None
