"""`rework plan`: read a project and its status, plan it, simulate the odds, and print or write the answer.

The library is imported inside the functions, so that `rework --help` starts quickly.
"""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from rework_cli import console, options
from rework_cli.reading import Reading, with_reading_flags

if TYPE_CHECKING:
    from rework_env import Project, Status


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
    episodes: Annotated[int | None, Option(min=0, help="Episodes behind the odds; 0 for none. Default: 1,000.")] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    method: Annotated[str, Option(help="How those episodes are played: replan, dispatch or auto.")] = "auto",
    what_to_pay: Annotated[
        bool, Option("--what-to-pay", help="Price faster modes, resources and responses. On with --report.")
    ] = False,
    every_row: Annotated[bool, Option("--all", help="Print every row of a long schedule.")] = False,
    status_sheet: Annotated[str | None, Option(help="As --sheet, for the status.")] = None,
    *,
    reading: Reading,
) -> None:
    """Say what to start now, and give the odds of cost and finish."""
    from rework_cli.reports.odds import OddsView
    from rework_cli.reports.planning import PlanView
    from rework_env.advice.forecast.methods import METHODS
    from rework_env.advice.forecast.odds import USUAL_EPISODES, forecast
    from rework_env.advice.planning import todays_plan, usual_multiplier
    from rework_env.errors import require_choice
    from rework_env.formats.files import refuse_to_replace, write_bytes
    from rework_env.model.lowering.repeats import unrolled
    from rework_env.simulation.first_run import expect_odds
    from rework_env.simulation.settings import EnvSettings

    refuse_to_replace([out, report], [project, status, reading.risks])
    options.check_output(out, ".xlsx", ".csv", ".tsv", ".json", ".xml")
    options.check_output(report, ".html", ".htm")

    as_read = reading.loaded(project)
    adjusted = reading.adjusted(as_read)
    given_status = _status(adjusted, status, status_sheet, reading)
    adjusted = reading.responded(adjusted, given_status)
    to_plan, todays_status = unrolled(adjusted, given_status)
    if multiplier is None:
        multiplier = usual_multiplier(planner, to_plan, todays_status)
    require_choice("method", method, METHODS)
    EnvSettings(planner, effort)  # refuses wrong ones
    wants_odds = episodes != 0
    expect_odds(to_plan, is_wanted=wants_odds)

    with console.progress_bar() as progress:
        progress("Planning", 0, 1)
        schedule = todays_plan(to_plan, todays_status, planner, multiplier, effort, seed, time_limit)
        view = PlanView(as_read, to_plan, todays_status, schedule)
        progress("Planning", 1, 1)
    dates = view.explanation.dates
    if dates.differences:
        count = f"{len(dates.differences):,} of {dates.compared:,}"
        console.tell(f"warning: {project}: {count} early dates differ from the file's; `rework check` says why")

    if view.has_risk and wants_odds:
        with console.progress_bar() as progress:
            odds = forecast(
                to_plan,
                episodes or USUAL_EPISODES,
                seed,
                status=todays_status,
                method=method,
                plan=schedule,
                planner=planner,
                multiplier=multiplier,
                effort=effort,
                workers=workers,
                progress=progress,
            )
            if what_to_pay or report:
                odds.what_to_pay_for(progress)  # the forecast keeps the offers, and the view shows them
        view.odds = OddsView(to_plan, odds, todays_status.events)

    if as_json:
        console.say_json(view.to_dict())
    else:
        view.show(every_row)
    if out:
        write_bytes(out, view.file(out))
        console.tell(f"Wrote {out}.")
    if report:
        write_bytes(report, view.page())
        console.tell(f"Wrote {report}.")


def _status(project: "Project", path: Path | None, sheet: str | None, reading: Reading) -> "Status":
    """The status from `--status`, or else the progress in the project's file, moved to `--day` if that is given."""
    from rework_env import ProjectError, Status, load_status
    from rework_env.model.validation import clean_datetime

    if path:
        return load_status(path, project, reading.today, sheet=sheet, encoding=reading.encoding)
    status = project.status or Status(0)
    day = reading.today
    at = None  # the date and time, if the day was given as one
    if isinstance(day, date):
        if project.start_date is None:
            raise ProjectError("--day is a date, but the project has no start date; give --start-date")
        at = clean_datetime("--day", day)
        day = project.timeline.day_at(at)
    if day and not status.activities:
        console.tell(f"warning: without --status, nothing is taken to have started by day {day:g}")
    if day is None or (day == status.day and not at):
        return status
    return replace(status, day=day, at=at)
