"""The basis of an analysis: all that a run of `rework plan` rests on, as the plain data of the JSON's "basis".

It holds no clock time and no count of threads, so the same run gives the same bytes. `basis_sections.py` lays it out.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from pathlib import Path
from typing import Any

import rework_env
from rework_cli.reading import Reading
from rework_cli.reports.days import due_date, today_date
from rework_cli.reports.subject import Subject
from rework_env.advice.analysis import Analysis
from rework_env.advice.forecast.targets import Targets
from rework_env.advice.health import HealthCheck
from rework_env.formats.projects import BUNDLED, DATA
from rework_env.model.events import Event
from rework_env.model.project import Project


@dataclass(frozen=True)
class Run:
    """How `rework plan` was run.

    Attributes:
        source: The project's name or path, as it was given.
        status_file: The status table, if one was given.
        reading: The flags that say how to read the project.
        analysis: What was planned, and with which settings.
        targets: The percentile and the budget.
        digests: By path, the SHA-256 of each file that was read.
        warnings: The warnings printed so far. The list grows as the run goes on.
    """

    source: str
    status_file: Path | None
    reading: Reading
    analysis: Analysis
    targets: Targets
    digests: Mapping[str, str]
    warnings: list[str]


def basis_of(run: Run, subject: Subject, health: list[HealthCheck], figures: dict[str, Any] | None) -> dict[str, Any]:
    """Gather the basis. `figures` is the forecast as plain data, if one was made."""
    project = subject.project
    return {
        "files": _files(run),
        "version": rework_env.__version__,
        "seed": run.analysis.inputs.settings.seed,
        "settings": {
            **_planner_settings(run.analysis),
            **_simulation_settings(run, figures),
            **_project_settings(run, subject),
        },
        "activities": len(project.activities),
        "ranges": _ranges(project),
        "correlation": project.correlation,
        "rework": {activity.id: list(activity.risks) for activity in project.activities if activity.risks},
        "events": [_event(event, subject.status.events.get(event.id)) for event in project.events],
        "health": [asdict(point) for point in health],
        "warnings": [_valid_text(warning) for warning in run.warnings],
    }


def _files(run: Run) -> list[dict[str, str]]:
    project_path = DATA / f"{run.source}.json" if run.source in BUNDLED else Path(run.source)
    given = {"project": run.source, "risks": run.reading.risks, "status": run.status_file}
    files = []
    for role, path in given.items():
        if path is not None:
            read_from = project_path if role == "project" else path
            name = _valid_text(Path(path).name)
            files.append({"role": role, "name": name, "path": _valid_text(path), "sha256": run.digests[str(read_from)]})
    return files


def _valid_text(text: object) -> str:
    """A file's name, or anything else from the command line, need not be valid Unicode."""
    return str(text).encode(errors="replace").decode()


def _planner_settings(analysis: Analysis) -> dict[str, Any]:
    settings = analysis.inputs.settings
    return {
        "planner": settings.planner,
        "multiplier": analysis.multiplier,
        "effort": settings.effort,
        "time_limit": settings.time_limit,
    }


def _simulation_settings(run: Run, figures: dict[str, Any] | None) -> dict[str, Any]:
    return {
        "episodes": figures["episodes"] if figures else 0,
        "method": figures and figures["method"],
        "caution": figures and figures["caution"],
        "percentile": run.targets.percentile,
        "budget": run.targets.budget,
    }


def _project_settings(run: Run, subject: Subject) -> dict[str, Any]:
    project = subject.project
    today = today_date(project, subject.status)
    due = due_date(project)
    return {
        "day": subject.status.day,
        "date": today and str(today),
        "due_day": project.due_date,
        "due_date": due and str(due),
        "penalty_per_day": project.penalty_per_day,
        "penalty_days": project.penalty_days,
        "currency": project.currency,
        "speaks_of_money": subject.has_money,
        "flags": _flags(run.reading),
    }


def _flags(reading: Reading) -> list[str]:
    """The flags that changed how the project was read, as they would be typed. The risk file is among the files."""
    flags = []
    for field in fields(reading):
        given = getattr(reading, field.name)
        if field.name == "risks" or given is None or given is False:
            continue
        flag = f"--{field.name.replace('_', '-')}"
        values = given if isinstance(given, list) else [given]
        flags += [flag if value is True else f"{flag}={_typed(value)}" for value in values]
    return flags


def _typed(value: object) -> str:
    if isinstance(value, datetime):
        return str(value.date())
    return f"{value:.12g}" if isinstance(value, float) else _valid_text(value)


def _ranges(project: Project) -> list[dict[str, Any]]:
    """Each distribution of a factor on the duration, with the ids of the activities that have it."""
    return [
        spread.to_dict() | {"activities": [project.activities[index].id for index in indices]}
        for spread, indices in project.spreads.items()
    ]


def _event(event: Event, has_happened: bool | None) -> dict[str, Any]:
    """`has_happened` is None unless the status settles it."""
    return _with_lists(asdict(event)) | {"happened": has_happened}


def _with_lists(values: dict[str, Any]) -> dict[str, Any]:
    """The values as they will be read back from JSON, which has no tuples."""
    plain = dict(values)
    for key, value in values.items():
        if isinstance(value, tuple):
            plain[key] = list(value)
        elif isinstance(value, dict):
            plain[key] = _with_lists(value)
    return plain
