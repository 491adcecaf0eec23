"""The entry point: it lists the subcommands, and turns refusals into one message and exit status 2."""

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from rework_cli import console
from rework_cli.commands import (
    check,
    compare,
    convert,
    evaluate,
    generate,
    plan,
    reproduce,
    risks,
    simulate,
    train,
    warmup,
)

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (
    plan.plan,
    compare.compare,
    check.check,
    risks.risks,
    evaluate.evaluate,
    simulate.simulate,
    train.train,
    reproduce.reproduce,
    generate.generate,
    convert.convert,
    warmup.warmup,
):
    app.command(cls=evaluate.EvaluateCommand if command is evaluate.evaluate else None)(command)


def _show_version(asked: bool) -> None:
    if asked:
        from rework_env import __version__

        console.say(f"rework {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Schedule projects in which work can be sent back while it is under way."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run `rework` with these arguments, by default those of the process. It always ends by `SystemExit`."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no reason to fail
    # Compiling leaves millions of objects, which Python would otherwise search for garbage for seconds as it exits.
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = console.warning_printer()
            app(arguments, prog_name="rework")
    except (ValueError, ImportError, OSError, MemoryError) as error:
        from rework_env.errors import MissingExtraError, ProjectError

        if not isinstance(error, ProjectError | MissingExtraError | OSError | MemoryError):
            raise
        console.tell(f"error: {str(error) or 'out of memory'}")
        sys.exit(2)
