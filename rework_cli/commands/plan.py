from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Option

from rework_cli import console, options
from rework_cli.reading import Reading, with_reading_flags

_DATE = ["%Y-%m-%d"]


@with_reading_flags
def plan(
    project: options.OneProject,
    status: Annotated[Path | None, Option(metavar="FILE", help="A table of what has happened so far.")] = None,
    day: Annotated[float | None, Option(min=0, help="Today, in days from the start.")] = None,
    start_date: Annotated[
        datetime | None, Option(formats=_DATE, help="The date of day 0; adds working-day dates.")
    ] = None,
    holiday: Annotated[list[datetime] | None, Option(formats=_DATE, help="A weekday on which no one works.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the plan: .xlsx, .csv, .tsv or .json.")] = None,
    report: options.Report = None,
    as_json: options.Json = False,
    planner: Annotated[str, Option(help="scenario, improved or paper.")] = "scenario",
    multiplier: Annotated[
        float | None, Option(help="Buffer over expected rework. Default: 1 for scenario, otherwise 1.4.")
    ] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Search this long for today's plan.")] = None,
    effort: Annotated[float, Option(help="Scales the planner's work.")] = 1.0,
    episodes: Annotated[
        int | None, Option(min=0, help="Episodes behind the odds; 0 for none. Default: to suit the project's size.")
    ] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    status_sheet: Annotated[str | None, Option(help="As --sheet, for the status.")] = None,
    *,
    reading: Reading,
) -> None:
    """Say what to start now, and give the odds of cost and finish."""
    from rework_cli.reports import planning
    from rework_cli.reports.calendar import Calendar
    from rework_env import ProjectError, Status, load_status
    from rework_env.advice.decision import decide
    from rework_env.formats.files import refuse_to_replace, write_bytes

    refuse_to_replace([out, report], [project, status])
    options.check_output(out, ".xlsx", ".csv", ".tsv", ".json")
    options.check_output(report, ".html", ".htm")
    if holiday and start_date is None:
        raise ProjectError("--holiday goes with --start-date")
    loaded = reading.project(project)
    state = (
        load_status(status, loaded, day, sheet=status_sheet, encoding=reading.encoding) if status else Status(day or 0)
    )
    if day and not status:
        console.tell(f"warning: without --status, nothing is taken to have started by day {day}")
    with console.progress_bar() as progress:
        decision = decide(
            loaded,
            state,
            planner=planner,
            multiplier=multiplier,
            time_limit=time_limit,
            effort=effort,
            episodes=episodes,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    view = planning.PlanView(decision, Calendar(start_date, holiday or []) if start_date else None)
    if as_json:
        console.say_json(view.to_dict())
    else:
        view.show()
    if out:
        write_bytes(out, view.file(out.suffix.lower()))
        console.tell(f"Wrote {out}.")
    if report:
        write_bytes(report, view.page())
        console.tell(f"Wrote {report}.")
