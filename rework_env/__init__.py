"""Project scheduling where work can be sent back while it is under way.

Importing this registers two Gymnasium environments, for `gym.make` and `gym.make_vec`:

- "RCPSPRework-v0", or `ReworkEnv`: the agent sizes the buffers, and a planner schedules the work. `SUMMARY_FEATURES`
  and `ACTIVITY_FEATURES` name the columns of its observations.
- "RCPSPDispatch-v0", or `DispatchEnv`: the agent chooses what starts. `DISPATCH_FEATURES` and `ACTION_FEATURES` name
  the columns of its observations.

To plan a project, build a `Project` or read one with `load_project`. `plan` then gives a `Schedule`, and `forecast` the
odds of its finish and cost. The package `policies` has the baselines, and compares policies.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

import gymnasium

from rework_env.errors import ProjectError, ProjectWarning
from rework_env.formats.projects import load_project, save_project
from rework_env.formats.statuses import load_status
from rework_env.generator import ProjectGenerator
from rework_env.model.calendar import Calendar
from rework_env.model.events import Event, Response
from rework_env.model.parts import Activity, CapacityChange, Group, Link, Mode, Part, Resource
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule, ScheduledActivity
from rework_env.model.spread import Spread
from rework_env.model.status import StartedActivity, Status
from rework_env.model.subproblem import Subproblem
from rework_env.version import __version__ as __version__

if TYPE_CHECKING:
    from rework_env.advice.forecast.odds import Forecast, forecast
    from rework_env.advice.planning import plan
    from rework_env.env.batched import ReworkVectorEnv
    from rework_env.env.dispatch import ACTION_FEATURES, DISPATCH_FEATURES, DispatchEnv, DispatchVectorEnv
    from rework_env.env.single import ReworkEnv
    from rework_env.simulation.episodes.dispatch import dispatch_tables
    from rework_env.simulation.features import ACTIVITY_FEATURES, SUMMARY_FEATURES

__all__ = [
    "ACTION_FEATURES",
    "ACTIVITY_FEATURES",
    "DISPATCH_FEATURES",
    "SUMMARY_FEATURES",
    "Activity",
    "Calendar",
    "CapacityChange",
    "DispatchEnv",
    "DispatchVectorEnv",
    "Event",
    "Forecast",
    "Group",
    "Link",
    "Mode",
    "Part",
    "Project",
    "ProjectError",
    "ProjectGenerator",
    "ProjectWarning",
    "Resource",
    "Response",
    "ReworkEnv",
    "ReworkVectorEnv",
    "Schedule",
    "ScheduledActivity",
    "Spread",
    "StartedActivity",
    "Status",
    "Subproblem",
    "dispatch_tables",
    "forecast",
    "load_project",
    "load_status",
    "plan",
    "save_project",
]

# These need Numba, which is slow to import, so they are fetched on first use.
_LATE = {
    "ACTION_FEATURES": "env.dispatch",
    "ACTIVITY_FEATURES": "simulation.features",
    "SUMMARY_FEATURES": "simulation.features",
    "DISPATCH_FEATURES": "env.dispatch",
    "dispatch_tables": "simulation.episodes.dispatch",
    "DispatchEnv": "env.dispatch",
    "DispatchVectorEnv": "env.dispatch",
    "ReworkEnv": "env.single",
    "ReworkVectorEnv": "env.batched",
    "Forecast": "advice.forecast.odds",
    "forecast": "advice.forecast.odds",
    "plan": "advice.planning",
}


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module 'rework_env' has no attribute {name!r}; it has {', '.join(__all__)}")
    return getattr(importlib.import_module(f"rework_env.{_LATE[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


gymnasium.register(
    "RCPSPRework-v0",
    entry_point="rework_env.env.single:ReworkEnv",
    vector_entry_point="rework_env.env.batched:ReworkVectorEnv",
)
gymnasium.register(
    "RCPSPDispatch-v0",
    entry_point="rework_env.env.dispatch:DispatchEnv",
    vector_entry_point="rework_env.env.dispatch:DispatchVectorEnv",
)
