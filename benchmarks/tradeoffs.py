"""Time-cost trade-offs with no resources and no risk, of any size."""

import numpy as np

from rework_env import Activity, Mode, Project
from rework_env.model.lowering.lift import early_schedule


def tradeoff(count: int, seed: int) -> Project:
    """Four modes an activity, and a due date at three quarters of the cheapest plan's length."""
    rng, reach, activities = np.random.default_rng(seed), max(count // 12, 5), []
    for index in range(count):
        modes = [Mode(int(rng.integers(8, 30)), int(rng.integers(50, 200)))]
        for step in range(3):
            days = max(1, modes[-1].duration - int(rng.integers(1, 5)))
            modes.append(Mode(days, modes[-1].cost + int(rng.integers(5, 30)) * (step + 1)))
        near = np.arange(max(0, index - reach), index)
        earlier = rng.choice(near, min(len(near), rng.integers(1, 4)), replace=False) if index > 2 else []
        activities.append(Activity(str(index), modes, list(map(str, earlier))))
    due_date = int(0.75 * early_schedule(Project(activities)).makespan)
    return Project(activities, (), due_date, count, f"tradeoff-{count}")
