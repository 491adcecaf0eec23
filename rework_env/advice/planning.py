"""One plan, outside an episode."""

import time
from collections.abc import Sequence

import numpy as np

from rework_env.errors import ProjectError
from rework_env.formats.files import StrPath
from rework_env.formats.projects import load_project
from rework_env.model import limits
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.rollouts import is_only_sequencing
from rework_env.simulation.episodes.simulator import Simulator

_EXTRA_EFFORT = 25  # of today's plan over one in an episode
_FULL_EFFORT_TASKS = 60  # with more, that falls as the square, which keeps the time about level


def usual_multiplier(planner: str) -> float:
    return 1.0 if planner == "scenario" else 1.4


def todays_plan(
    project: Project,
    status: Status,
    planner: str,
    multiplier: float,
    effort: float,
    seed: int,
    time_limit: float | None = None,
) -> Schedule:
    """It is the one that is acted on, and is made only once, so it gets more effort than those in an episode."""
    tasks = max(len(project.activities) - len(status.activities), _FULL_EFFORT_TASKS)
    extra = _EXTRA_EFFORT * (_FULL_EFFORT_TASKS / tasks) ** 2
    if planner == "scenario" and is_only_sequencing(project):
        extra = max(extra, 1)  # that search grows with the size, and not with its square
    return plan(
        project, planner, multiplier, time_limit, seed, effort=min(effort * extra, limits.MAX_EFFORT), status=status
    )


def plan(
    project: Project | StrPath,
    planner: str = "improved",
    multiplier: float | Sequence[float] = 1.0,
    time_limit: float | None = None,
    seed: int = 0,
    *,
    effort: float = 1.0,
    status: Status | None = None,
) -> Schedule:
    """Plan every activity that has not started, on one thread. Finishes and costs include the buffers.

    With a `time_limit` in seconds, the search goes on until then, not counting a first compilation. Without one it
    does the work that `effort` sets, as in an episode, and the seed fixes the result.
    """
    project = project if isinstance(project, Project) else load_project(project)
    wanted = [
        limits.real_number("the multiplier", each, limits.MAX_MULTIPLIER) for each in np.ravel(multiplier).tolist()
    ]
    if len(wanted) not in (1, len(project.activities)):
        raise ProjectError(f"expected one multiplier, or {len(project.activities)}, but got {len(wanted)}")
    if time_limit is not None:
        time_limit = limits.positive_number("the time limit", time_limit, 10**9)
    status = status or project.status
    if status is not None:
        project.check_status(status)
    bits = np.random.PCG64(limits.whole_number("the seed", seed))
    bits.random_raw()  # an episode first draws its project; skipping that makes this the plan of its first step
    began = time.perf_counter()
    compiled = CompiledProject(project, status)
    simulator = Simulator(1, compiled, planner, effort, workers=1, multiplier_columns=len(wanted) * (len(wanted) > 1))
    simulator.begin_only_to_plan(compiled, bits)
    if time_limit is not None:
        # Setting up is part of the time, and reading the answer out takes no longer than that did.
        time_limit = max(0.99 * time_limit - 2 * (time.perf_counter() - began), 1e-4)
    simulator.plan(wanted, time_limit)
    return simulator.schedule(0)
