"""Random projects that are small enough to solve exactly, and in which rework, modes and resources all matter."""

from dataclasses import replace

from rework_env.generator.draws import StableRandom
from rework_env.generator.due_dates import greedy_makespan
from rework_env.model.parts import Activity, Mode, Resource
from rework_env.model.project import Project

_ACTIVITIES = 6  # few enough for the exact optimum
_STARTERS = 2  # activities with no predecessor, so that there is a choice from the first day
_RISKY_ACTIVITIES = 4
_ATTEMPTS = 2  # how often each of those can be sent back
_CREW = Resource("Crew", 6)


def small_project(seed: int) -> Project:
    """Draw six activities with three modes each, which share one crew."""
    rng = StableRandom(seed)
    risky = rng.sample(range(_ACTIVITIES), _RISKY_ACTIVITIES)
    activities = []
    for index in range(_ACTIVITIES):
        modes = _draw_modes(rng, extra_crew=index % 2)
        predecessors = []
        if index >= _STARTERS:
            fewest = 0 if index == _STARTERS else 1
            predecessors = rng.sample(range(index), rng.integer(fewest, 2))
        chance = round(rng.uniform(0.25, 0.55), 2)
        rework = [chance] * _ATTEMPTS if index in risky else []
        activities.append(Activity(str(index + 1), modes, [str(other + 1) for other in predecessors], rework))
    project = Project(activities, [_CREW], name=f"small-{seed}")

    slow = _makespan(project, [activity.modes[0] for activity in activities])
    fast = _makespan(project, [activity.modes[-1] for activity in activities])
    due_date = round(slow - rng.uniform(0, 0.4) * (slow - fast))
    return replace(project, due_date=due_date, penalty_per_day=rng.integer(40, 100))


def _draw_modes(rng: StableRandom, extra_crew: int) -> list[Mode]:
    """A slow mode, a quick one and a fast one. Speed costs more, and takes more of the crew."""
    slow_days = rng.integer(5, 9)
    slow_cost = rng.integer(40, 100)
    slow_crew = rng.integer(2, 3) + extra_crew
    quick_days = round(slow_days * rng.uniform(0.6, 0.8))
    quick_crew = slow_crew + rng.integer(0, 1)
    fast_days = round(slow_days * rng.uniform(0.3, 0.5))
    fast_crew = slow_crew + 2

    modes = [Mode(slow_days, slow_cost, {_CREW.name: slow_crew})]
    for days, crew in (quick_days, quick_crew), (fast_days, fast_crew):
        cost = round(slow_cost * (slow_days / days) ** rng.uniform(0.7, 1.1))
        modes.append(Mode(days, cost, {_CREW.name: crew}))
    return modes


def _makespan(project: Project, modes: list[Mode]) -> float:
    return greedy_makespan(project.predecessors, project.resources, modes, [mode.duration for mode in modes])
