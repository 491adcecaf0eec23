"""`rework plan`: read a project and its status, plan it, simulate the odds, and print or write the answer.

The library is imported inside the functions, so that `rework --help` starts quickly.
"""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from rework_cli import console, options
from rework_cli.reading import Reading, with_reading_flags

if TYPE_CHECKING:
    from rework_cli.reports.planning import PlanView
    from rework_env import Project, Status


@with_reading_flags
def plan(
    context: Context,
    project: options.OneProject,
    status: Annotated[Path | None, Option(metavar="FILE", help="A table of what has happened so far.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the plan: .xlsx, .csv, .tsv, .json or MS Project's .xml.")
    ] = None,
    report: options.Report = None,
    as_json: options.Json = False,
    percentile: Annotated[int, Option(help="The level of the headline and of the rankings, from 1 to 99.")] = 80,
    budget: Annotated[
        float | None, Option(metavar="AMOUNT", help="Give the chance of meeting both this and the due date.")
    ] = None,
    planner: Annotated[str, Option(help="scenario, improved or paper.")] = "scenario",
    multiplier: Annotated[
        float | None, Option(help="Buffer over expected rework. Default: 1 for scenario, otherwise 1.4.")
    ] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Search this long for today's plan.")] = None,
    effort: Annotated[float, Option(help="Scales the planner's work.")] = 1.0,
    episodes: Annotated[
        int | None,
        Option("--simulations", "--episodes", min=0, help="Simulations behind the odds; 0 for none. Default: 1,000."),
    ] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    method: Annotated[str, Option(help="How each simulation is scheduled: replan, dispatch or auto.")] = "auto",
    what_to_pay: Annotated[
        bool, Option("--what-to-pay", help="Price faster modes, resources and responses. On with a page or a workbook.")
    ] = False,
    every_row: Annotated[bool, Option("--all", help="Print every row of a long schedule.")] = False,
    status_sheet: Annotated[str | None, Option(help="As --sheet, for the status.")] = None,
    *,
    reading: Reading,
) -> None:
    """Say what to start now, and give the odds of cost and finish."""
    from rework_cli.reports.basis import Run
    from rework_cli.reports.planning import PlanView
    from rework_cli.reports.subject import Subject
    from rework_env.advice.analysis import Analysis
    from rework_env.advice.forecast.targets import Targets
    from rework_env.formats.files import recorded_digests, refuse_to_replace
    from rework_env.model.result import Inputs, Settings

    refuse_to_replace([out, report], [project, status, reading.risks])
    options.check_output(out, ".xlsx", ".csv", ".tsv", ".json", ".xml")
    options.check_output(report, ".html", ".htm")
    targets = Targets(percentile, budget)
    warnings = context.with_resource(console.recorded_warnings())

    with recorded_digests() as digests:
        as_read = reading.loaded(project)
        adjusted = reading.adjusted(as_read)
        given_status = _status(adjusted, status, status_sheet, reading)
    adjusted = reading.responded(adjusted, given_status)
    settings = Settings(planner, multiplier, effort, time_limit, episodes, seed, method, targets.percentile, budget)
    analysis = Analysis(Inputs(adjusted, given_status, settings))

    run = Run(project, status, reading, analysis, targets, digests, warnings)
    with console.progress_bar() as progress:
        progress("Planning", 0, 1)
        schedule = analysis.plan()
        view = PlanView(Subject(as_read, analysis.project, analysis.status, schedule, reading.penalty), run)
        progress("Planning", 1, 1)
    _warn_of(view)

    with console.progress_bar() as progress:
        odds = analysis.odds(schedule, workers, progress)
        if odds and (what_to_pay or report or _has_suffix(out, ".xlsx")):
            odds.what_to_pay_for(progress)  # the forecast keeps the offers, and the view shows them
    if odds:
        view.add_odds(odds)
    _answer(view, as_json, every_row, out, report)


def _warn_of(view: "PlanView") -> None:
    source = view.run.source
    dates = view.explanation.dates
    if dates.differences:
        count = f"{len(dates.differences):,} of {dates.compared:,}"
        console.warn(f"{source}: {count} early dates differ from the file's; `rework check` says why")
    if view.run.targets.budget is not None and not view.subject.has_money:
        console.warn(f"{source}: --budget has nothing to measure, as there are no costs and no penalty")


def _answer(view: "PlanView", as_json: bool, every_row: bool, out: Path | None, report: Path | None) -> None:
    """Print the answer, and write the files."""
    from rework_env.formats.files import write_bytes

    # The XML is made first, as it may warn of what it cannot hold, and the basis has every warning.
    xml = view.file(out) if out and _has_suffix(out, ".xml") else None
    if as_json:
        console.say_json(view.to_dict())
    else:
        view.show(every_row)
    if out:
        write_bytes(out, xml or view.file(out))
        console.tell(f"Wrote {out}.")
    if report:
        write_bytes(report, view.page())
        console.tell(f"Wrote {report}.")


def _has_suffix(path: Path | None, suffix: str) -> bool:
    return path is not None and path.suffix.lower() == suffix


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
        console.warn(f"without --status, nothing is taken to have started by day {day:g}")
    if day is None or (day == status.day and not at):
        return status
    return replace(status, day=day, at=at)
