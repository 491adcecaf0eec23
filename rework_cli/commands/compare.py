"""`rework compare`: what changed between two results of `rework plan`, and why.

The library is imported inside the function, so that `rework --help` starts quickly.
"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rework_cli import console, options


def compare(
    old: Annotated[Path, Argument(metavar="OLD", help="The earlier result, from `rework plan --out FILE.json`.")],
    new: Annotated[Path, Argument(metavar="NEW", help="The later one.")],
    report: options.Report = None,
    as_json: options.Json = False,
    percentile: Annotated[
        int | None, Option(min=1, max=99, help="The level to compare. Default: that of the later result.")
    ] = None,
    every_row: Annotated[bool, Option("--all", help="Print every change, and not only the weightiest.")] = False,
    workers: options.Workers = None,
) -> None:
    """Explain how the odds moved between two results: by progress, the schedule, the risks and the settings."""
    from rework_cli.reports.changes import ChangesView
    from rework_env.advice.comparison import bridge
    from rework_env.formats.files import refuse_to_replace, write_bytes
    from rework_env.formats.results import read_result

    refuse_to_replace([report], [old, new])
    options.check_output(report, ".html", ".htm")
    old_result = read_result(old)
    new_result = read_result(new)
    with console.progress_bar() as progress:
        view = ChangesView(bridge.compare(old_result, new_result, percentile, workers, progress))

    if as_json:
        console.say_json(view.to_dict())
    else:
        view.show(every_row)
    if report:
        write_bytes(report, view.page())
        console.tell(f"Wrote {report}.")
