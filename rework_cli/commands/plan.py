from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from rework_cli import console, options
from rework_cli.reading import Reading, with_reading_flags

if TYPE_CHECKING:
    from rework_env import Project, Status
    from rework_env.formats.projects import Loaded


@with_reading_flags
def plan(
    project: options.OneProject,
    status: Annotated[Path | None, Option(metavar="FILE", help="A table of what has happened so far.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the plan: .xlsx, .csv, .tsv, .json or MS Project's .xml.")
    ] = None,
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
    from rework_env.advice.decision import decide
    from rework_env.formats.files import refuse_to_replace, write_bytes

    refuse_to_replace([out, report], [project, status, reading.risks])
    options.check_output(out, ".xlsx", ".csv", ".tsv", ".json", ".xml")
    options.check_output(report, ".html", ".htm")
    as_read = reading.loaded(project)
    _warn_if_dates_differ(project, as_read)
    loaded = reading.adjusted(as_read.project)
    state = _status(loaded, status, status_sheet, reading)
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
    view = planning.PlanView(decision)
    if as_json:
        console.say_json(view.to_dict())
    else:
        view.show()
    if out:
        write_bytes(out, view.file(out))
        console.tell(f"Wrote {out}.")
    if report:
        write_bytes(report, view.page())
        console.tell(f"Wrote {report}.")


def _warn_if_dates_differ(source: str, loaded: "Loaded") -> None:
    from rework_env.advice.checking import compare_dates
    from rework_env.model.spans import early_rows

    if loaded.listing and loaded.project.start_date:
        dates = compare_dates(loaded.project, loaded.listing, early_rows(loaded.project))
        if dates.differences:
            count = f"{len(dates.differences):,} of {dates.compared:,}"
            console.tell(f"warning: {source}: {count} early dates differ from the file's; `rework check` says why")


def _status(project: "Project", path: Path | None, sheet: str | None, reading: Reading) -> "Status":
    from rework_env import ProjectError, Status, load_status
    from rework_env.model.cleaning import clean_datetime

    if path:
        return load_status(path, project, reading.today, sheet=sheet, encoding=reading.encoding)
    status, day = project.status or Status(0), reading.today
    if isinstance(day, date):
        if project.start_date is None:
            raise ProjectError("--day is a date, but the project has no start date; give --start-date")
        day = project.timeline.day_at(clean_datetime("--day", day))
    if day and not status.activities:
        console.tell(f"warning: without --status, nothing is taken to have started by day {day:g}")
    return status if day in (None, status.day) else Status(day or 0, status.activities)
