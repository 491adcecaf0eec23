"""Time-cost trade-offs with no resources and no risk, of any size."""

import numpy as np

from rework_env import Activity, Mode, Project
from rework_env.model.lowering.lift import early_schedule


def tradeoff(count: int, seed: int) -> Project:
    """Four modes an activity, and a due date at three quarters of the cheapest plan's length."""
    rng = np.random.default_rng(seed)
    reach = max(count // 12, 5)  # how far back a predecessor may be
    activities = []
    for index in range(count):
        modes = _draw_modes(rng)
        predecessors = []
        if index > 2:
            near = np.arange(max(0, index - reach), index)
            links = min(len(near), rng.integers(1, 4))
            predecessors = [str(other) for other in rng.choice(near, links, replace=False)]
        activities.append(Activity(str(index), modes, predecessors))
    cheapest_plan = early_schedule(Project(activities))
    due_date = int(0.75 * cheapest_plan.makespan)
    return Project(activities, due_date=due_date, penalty_per_day=count, name=f"tradeoff-{count}")


def _draw_modes(rng: np.random.Generator) -> list[Mode]:
    """A slow mode and three faster ones. Each step tends to cost more than the one before."""
    days = int(rng.integers(8, 30))
    cost = int(rng.integers(50, 200))
    modes = [Mode(days, cost)]
    for step in range(1, 4):
        days = max(1, days - int(rng.integers(1, 5)))
        cost += int(rng.integers(5, 30)) * step
        modes.append(Mode(days, cost))
    return modes
