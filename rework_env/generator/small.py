"""Random projects that are small enough to solve exactly, and in which rework, modes and resources all matter."""

from dataclasses import replace

from rework_env.generator.draws import Dice
from rework_env.generator.family import greedy_makespan
from rework_env.model.parts import Activity, Mode, Resource
from rework_env.model.project import Project

_ACTIVITIES, _CAPACITY, _ATTEMPTS = 6, 6, 2


def small_project(seed: int) -> Project:
    """At least two activities are ready at once. A fast mode takes more of the crew."""
    dice, activities = Dice(seed), []
    risky = dice.sample(range(_ACTIVITIES), 4)
    for index in range(_ACTIVITIES):
        slow, cost, crew = dice.whole(5, 9), dice.whole(40, 100), dice.whole(2, 3) + (index % 2)
        modes = [Mode(slow, cost, {"Crew": crew})]
        for duration, more in (
            (round(slow * dice.real(0.6, 0.8)), dice.whole(0, 1)),
            (round(slow * dice.real(0.3, 0.5)), 2),
        ):
            modes.append(Mode(duration, round(cost * (slow / duration) ** dice.real(0.7, 1.1)), {"Crew": crew + more}))
        earlier = dice.sample(range(index), dice.whole(0 if index == 2 else 1, 2)) if index >= 2 else []
        rework = [round(dice.real(0.25, 0.55), 2)] * _ATTEMPTS * (index in risky)
        activities.append(Activity(str(index + 1), modes, [str(each + 1) for each in earlier], rework))
    project = Project(activities, [Resource("Crew", _CAPACITY)], name=f"small-{seed}")
    paces = ([each.modes[pace] for each in activities] for pace in (0, -1))
    slow_end, fast_end = (greedy_makespan(project, modes, [mode.duration for mode in modes]) for modes in paces)
    due_date = round(slow_end - dice.real(0, 0.4) * (slow_end - fast_end))
    return replace(project, due_date=due_date, penalty_per_day=dice.whole(40, 100))
