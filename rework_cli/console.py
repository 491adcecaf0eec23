"""Printing. Results go to standard output; progress, warnings and errors to standard error."""

import contextlib
import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import typer


class Table(NamedTuple):
    """Text to lay out in the terminal or a page. The first `labels` columns are words; the others, figures."""

    heading: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


def _print(line: str) -> None:
    try:
        print(line, flush=True)
    except BrokenPipeError:  # the reader has seen enough, as `head` does, but the files are still to be written
        discard_output()


def discard_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def say(text: str = "") -> None:
    from rework_env.plots.text import printable

    _print(printable(text))


def tell(text: str) -> None:
    from rework_env.plots.text import printable

    print(printable(text), file=sys.stderr)


def say_json(document: Any) -> None:
    _print(json.dumps(document, indent=2))


def say_table(table: Table) -> None:
    """Columns are never wrapped or cut, so a row stays one line however narrow the terminal."""
    from rich.cells import cell_len

    from rework_env.plots.text import printable

    heading, *rows = ([printable(cell) for cell in row] for row in (table.heading, *table.rows))
    widths = [max(map(cell_len, column)) for column in zip(heading, *rows, strict=True)]
    for row in heading, ["-" * width for width in widths], *rows:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [cell + pads[i] if i < table.labels else pads[i] + cell for i, cell in enumerate(row)]
        _print("  ".join(cells).rstrip())


def amount(value: float | None, ci95: float | None = None, *, like: float | None = None, sign: str = "") -> str:
    """A cost, with as many decimals as suit a cost `like` it."""
    if value is None:
        return "-"
    decimals = 0 if abs(like or value) >= 1000 else 1 if abs(like or value) >= 10 else 2
    return f"{value:{sign},.{decimals}f}" + ("" if ci95 is None else f" ± {ci95:,.{decimals}f}")


def share(value: float | None) -> str:
    """A percentage that reads 0% or 100% only when it is."""
    if value is None:
        return "-"
    return "<1%" if 0 < value < 0.005 else ">99%" if 0.995 <= value < 1 else f"{value:z.0%}"


def warning_printer() -> Callable[..., None]:
    told: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in told:
            told.add(str(message))
            tell(f"warning: {message}")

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
    bar, tasks = Progress(*columns, console=Console(stderr=True), redirect_stdout=False, refresh_per_second=4), {}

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
        raise typer.Exit(130) from None
