"""The JSON of `rework plan`, as `rework compare` reads it.

The document holds a schedule and a forecast. Its key "result" adds what a comparison needs: the project with its risks
and its status, the settings, and each percentile of the finish and the cost. That key has a format of its own.
A document from a release before 0.4.0 lacks it, and is read as far as it goes.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from rework_env.errors import ProjectError, quoted
from rework_env.formats import project_json
from rework_env.formats.draft import Overrides
from rework_env.formats.files import StrPath, decode_text, naming, read_bytes
from rework_env.formats.json_entries import parse_json
from rework_env.formats.projects import Loaded
from rework_env.model.result import PERCENTS, Figures, Inputs, PlannedDays, Result, Settings
from rework_env.model.status import Status
from rework_env.version import __version__

FORMAT = 1
_HOW_TO_MAKE_ONE = "make one with `rework plan PROJECT --out FILE.json`"
_ALWAYS_REPORTED = (50, 80, 90)  # the percentiles that every release has in its forecast


def result_entry(
    inputs: Inputs, figures: Figures, as_read: Loaded, has_money: bool, priorities: Sequence[str] = ()
) -> dict[str, Any]:
    """The value of the key "result". `as_read` is the project as its file had it; the rest are as in `Result`."""
    tasks = as_read.listing.tasks if as_read.listing else ()
    status = None if inputs.status == Status(0) else inputs.status
    project_file = project_json.write(replace(inputs.project, status=status))
    return {
        "format": FORMAT,
        "version": __version__,
        "settings": asdict(inputs.settings),
        "has_money": has_money,
        "on_time_probability": figures.on_time,
        "finish": list(figures.finish.values()),
        "finish_date": [str(day) for day in figures.finish_date.values()],
        "cost": list(figures.cost.values()),
        "unique_ids": as_read.unique_ids,
        "held_late": [task.id for task in tasks if task.as_late_as_possible],
        "priorities": list(priorities),
        "project": json.loads(project_file),
    }


def read_result(path: StrPath) -> Result:
    """Read what `rework plan` printed with `--json`, or wrote with `--out FILE.json`.

    Raises:
        ProjectError: The file is no such result, or is damaged, or is of a later release.
    """
    with naming(path):
        text = decode_text(read_bytes(path), path)
        if not text.lstrip().startswith("{"):
            raise ProjectError(f"this is not a result of `rework plan`; {_HOW_TO_MAKE_ONE}")
        document = parse_json(text)
        if not document.keys() & {"start_now", "forecast", "result"}:
            kind = "a project, and not a result" if "due_date" in document else "not a result of `rework plan`"
            raise ProjectError(f"this is {kind}; {_HOW_TO_MAKE_ONE}")
        _check_format(document.get("result"))
        entry = _validated(document)
        result = _as_any_release_has_it(entry, str(path))
        return result if entry.result is None else _with_inputs(result, entry.result, entry.finish_steps)


class _Entry(BaseModel):
    """Keys that a comparison does not need are passed over."""

    model_config = ConfigDict(allow_inf_nan=False)


_Number = Annotated[float, Field(strict=True)]
_Chance = Annotated[float, Field(strict=True, ge=0, le=1)]
_ByPercent = Annotated[list[_Number], Field(min_length=len(PERCENTS), max_length=len(PERCENTS))]


class _Row(_Entry):
    id: str
    start: _Number
    finish: _Number
    buffer: _Number = 0
    finish_date: date | None = None


class _EventSaving(_Entry):
    id: str
    days: _Number


class _Pace(_Entry):
    rest: _Number


class _Forecast(_Entry):
    expected_cost: _Number
    on_time_probability: _Chance
    finish: dict[str, _Number]
    cost: dict[str, _Number]
    finish_date: dict[str, date] = {}
    criticality: dict[str, _Chance] = {}
    events: list[_EventSaving] = []
    method: Literal["replan", "dispatch"] | None = None
    pace: _Pace | None = None


class _Settings(_Entry):
    planner: str
    multiplier: _Number | None
    effort: _Number
    time_limit: _Number | None
    episodes: Annotated[int, Field(strict=True, ge=0)] | None
    seed: Annotated[int, Field(strict=True, ge=0)]
    method: str
    percentile: Annotated[int, Field(strict=True, ge=1, le=99)]
    budget: _Number | None


class _Result(_Entry):
    version: str
    settings: _Settings
    has_money: bool
    on_time_probability: _Chance
    finish: _ByPercent
    finish_date: list[date]
    cost: _ByPercent
    unique_ids: dict[str, str]
    held_late: list[str]
    priorities: list[str] = []
    project: dict[str, Any]


class _File(_Entry):
    name: str
    sha256: str


class _Basis(_Entry):
    files: list[_File] = []
    warnings: list[str] = []


class _FinishStep(_Entry):
    step: str
    finish: _Number


class _Document(_Entry):
    project: str
    day: _Number
    makespan: _Number
    total_cost: _Number
    activities: Annotated[list[_Row], Field(min_length=1)]
    finish_steps: list[_FinishStep] = []
    forecast: _Forecast | None
    basis: _Basis = _Basis()
    result: _Result | None = None


def _validated(document: object) -> _Document:
    try:
        return _Document.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        cause = "is missing" if fault["type"] == "missing" else f"cannot be {quoted(fault['input'])}"
        raise _damaged(f"{quoted(place)} {cause}") from None


def _damaged(cause: str) -> ProjectError:
    return ProjectError(f"the result is damaged: {cause}; run `rework plan` again")


def _check_format(entry: object) -> None:
    if not isinstance(entry, dict):
        return
    version = entry.get("format")
    if type(version) is not int or version < 1:
        raise _damaged(f"'result.format' cannot be {quoted(version)}")
    if version > FORMAT:
        raise ProjectError(f"the result has format {version}, of a later release; this one reads format {FORMAT}")


def _as_any_release_has_it(document: _Document, source: str) -> Result:
    odds = document.forecast
    return Result(
        source=source,
        name=document.project,
        day=document.day,
        figures=_reported_odds(odds) if odds else _planned_figures(document),
        plan={row.id: PlannedDays(row.start, row.finish, row.buffer) for row in document.activities},
        criticality=odds.criticality if odds else {},
        event_days={saving.id: saving.days for saving in odds.events} if odds else {},
        method=odds.method if odds else None,
        pace=odds.pace.rest if odds and odds.pace else None,
        files={file.name: file.sha256 for file in document.basis.files},
        warnings=document.basis.warnings,
    )


def _reported_odds(odds: _Forecast) -> Figures:
    def by_percent(key: str) -> dict[int, Any]:
        by_level = getattr(odds, key)
        for percent in _ALWAYS_REPORTED:
            if f"p{percent}" not in by_level:
                raise _damaged(f"'forecast.{key}.p{percent}' is missing")
        return {percent: by_level[f"p{percent}"] for percent in PERCENTS if f"p{percent}" in by_level}

    dates = by_percent("finish_date") if odds.finish_date else {}
    return Figures(by_percent("finish"), dates, by_percent("cost"), odds.expected_cost, odds.on_time_probability)


def _planned_figures(document: _Document) -> Figures:
    last_date = max((row.finish_date for row in document.activities if row.finish_date), default=None)
    return Figures(
        finish=dict.fromkeys(PERCENTS, document.makespan),
        finish_date=dict.fromkeys(PERCENTS, last_date) if last_date else {},
        cost=dict.fromkeys(PERCENTS, document.total_cost),
        expected_cost=document.total_cost,
        on_time=None,
    )


def _with_inputs(result: Result, entry: _Result, steps: list[_FinishStep]) -> Result:
    inputs = _inputs(entry)
    if len(entry.finish_date) != (len(PERCENTS) if inputs.project.start_date else 0):
        raise _damaged("'result.finish_date' must have a date for each percent, if the project has a start date")
    for activity in inputs.project.activities:
        if activity.id not in result.plan:
            raise _damaged(f"'activities' lacks the row of {quoted(activity.id)}")
    _check_percentiles("finish", entry.finish, result.figures.finish)
    _check_percentiles("cost", entry.cost, result.figures.cost)
    figures = Figures(
        finish=dict(enumerate(entry.finish)),
        finish_date=dict(enumerate(entry.finish_date)),
        cost=dict(enumerate(entry.cost)),
        expected_cost=result.figures.expected_cost,
        on_time=entry.on_time_probability,
    )
    return replace(
        result,
        figures=figures,
        inputs=inputs,
        version=entry.version,
        unique_ids=entry.unique_ids,
        priorities=entry.priorities,
        held_late=set(entry.held_late),
        is_due_as_filed=any(step.step == "file" and step.finish == inputs.project.due_date for step in steps),
        has_money=entry.has_money,
    )


def _inputs(entry: _Result) -> Inputs:
    try:
        for key in "due_date", "penalty_per_day":  # a project file may leave these out, but ours never does
            if entry.project.get(key) is None:
                raise ProjectError(f"{quoted(key)} is missing")
        project = project_json.read_document(entry.project, "project").finish("", Overrides())
    except ProjectError as error:
        raise _damaged(f"in its project, {error}") from None
    settings = Settings(**dict(entry.settings))
    return Inputs(replace(project, status=None), project.status or Status(0), settings)


def _check_percentiles(key: str, values: list[float], reported: Mapping[int, float]) -> None:
    """Refuse percentiles that do not rise, or that disagree with the few that the forecast itself reports."""
    if any(later < earlier for earlier, later in pairwise(values)):
        raise _damaged(f"the percentiles in 'result.{key}' do not rise")
    for percent, value in reported.items():
        if abs(values[percent] - value) > 1e-9 * max(abs(value), 1):
            raise _damaged(f"its P{percent} of the {key} is {value:g} in one place, and {values[percent]:g} in another")
