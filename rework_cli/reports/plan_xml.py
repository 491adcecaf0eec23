"""The plan as MS Project XML, with each task's P-dates and criticality."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from rework_cli.reports.odds import OddsView
from rework_cli.reports.subject import Subject
from rework_env.advice.forecast.odds import exact_finishes
from rework_env.estimates import percentile
from rework_env.formats.notes import Notes
from rework_env.formats.programs.mspdi_odds import USUAL_PERCENTILES, WHOLE_PROJECT, TaskOdds
from rework_env.formats.programs.mspdi_writer import write_mspdi
from rework_env.model.at_risk import instant_on

Finishes = dict[float, int | date | None]  # by percentile: a date, or else an instant of the project's timeline


def plan_xml(subject: Subject, odds: OddsView | None, path: Path) -> bytes:
    """Give the file's bytes, and warn under its name of what it cannot hold."""
    status = subject.status
    has_progress = status.day or status.activities
    project = replace(subject.project, status=status if has_progress else None)
    notes = Notes()
    task_odds = _of_activities(odds) | {WHOLE_PROJECT: _of_the_project(odds)} if odds else None
    data = write_mspdi(project, subject.plan.activities, notes, odds=task_odds)
    notes.tell(path)
    return data


def _percentiles(odds: OddsView) -> list[int]:
    return sorted({*USUAL_PERCENTILES, odds.forecast.percentile})


def _of_activities(odds: OddsView) -> dict[str, TaskOdds]:
    """By id, for those that are not finished."""
    played, _ = exact_finishes(odds.forecast)
    finishes: dict[str, Finishes] = {}
    for percent in _percentiles(odds):
        by_id = odds.activities.finishes.get(percent) or odds.forecast.activity_finishes(percent)
        for key, finish in by_id.items():
            when = finish.at or _as_planned(odds, played.timeline.instant_of(finish.day, ending=True))
            finishes.setdefault(key, {})[percent] = when
    return {key: TaskOdds(dates, odds.forecast.criticality[key]) for key, dates in finishes.items()}


def _of_the_project(odds: OddsView) -> TaskOdds:
    played, ends = exact_finishes(odds.forecast)
    finishes: Finishes = {}
    for percent in _percentiles(odds):
        end = int(percentile(ends, percent))
        finishes[percent] = played.timeline.end_at(end) if played.start_date else _as_planned(odds, end)
    return TaskOdds(finishes)


def _as_planned(odds: OddsView, end: int) -> int:
    """An instant of the simulations, which may have finer ticks, as one of the plan."""
    played, _ = exact_finishes(odds.forecast)
    return instant_on(odds.project.timeline, end, played.timeline)
