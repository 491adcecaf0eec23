"""What `rework plan` answers: today's plan, and the odds if replanning goes on in the same way."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

from rework_env.advice.odds import Forecast, forecast, judgements_to_come
from rework_env.advice.planning import plan
from rework_env.callbacks import OnProgress
from rework_env.errors import ProjectWarning
from rework_env.model import limits
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.simulation.settings import EnvSettings

_EXTRA_EFFORT = 50  # today's plan is the one that is acted on, and is made only once
_FULL_EFFORT_TASKS = 60


@dataclass(frozen=True)
class Decision:
    project: Project
    status: Status
    plan: Schedule
    certain: bool  # nothing can be sent back any more, so the plan is what will happen
    forecast: Forecast | None


def decide(
    project: Project,
    status: Status,
    *,
    planner: str = "scenario",
    multiplier: float | None = None,
    time_limit: float | None = None,
    effort: float = 1.0,
    episodes: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: OnProgress | None = None,
) -> Decision:
    if multiplier is None:
        multiplier = 1.0 if planner == "scenario" else 1.4
    settings = EnvSettings(planner, effort)
    tasks = max(len(project.activities) - len(status.activities), _FULL_EFFORT_TASKS)
    todays_effort = min(effort * _EXTRA_EFFORT * (_FULL_EFFORT_TASKS / tasks) ** 2, limits.MAX_EFFORT)
    if progress:
        progress("Planning", 0, 1)
    schedule = plan(project, planner, multiplier, time_limit, seed, effort=todays_effort, status=status)
    if progress:
        progress("Planning", 1, 1)
    certain, odds = judgements_to_come(project, status) == 0, None
    if not certain and episodes != 0:
        odds = forecast(project, status, schedule, settings, multiplier, episodes, seed, workers, progress)
        if odds is None:
            message = "simulating this project would take long, so no odds are given; ask for them with --episodes N"
            warnings.warn(message, ProjectWarning, stacklevel=2)
    return Decision(project, status, schedule, certain, odds)
