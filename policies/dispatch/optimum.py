"""The exact optimum of the paper's model, by dynamic programming over all that can be known at an event.

Time matters only through the penalty, so a state leaves it out, and its value is an array by tick up to the due date.
An activity's expected cost is charged as it starts.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.dispatch.sizes import check_solvable, is_chain
from rework_env.model.parts import Mode
from rework_env.model.project import Project
from rework_env.model.rework import expected_extra_days, pro_rata_cost

PASSED = -1
_STUCK = 1e30  # the value of a state from which the budgets leave no way on
Values = NDArray[np.float64]
Running = tuple[int, int, int, int]
"""An activity, its mode, its attempt if that is still to be judged or else PASSED, and the ticks until that ends."""


class State(NamedTuple):
    done: int  # a bit for each activity
    running: tuple[Running, ...]
    budgets: tuple[float, ...]  # what is left of them


class Optimum:
    """Starts are chosen at events, as in RCPSPDispatch-v0; every planner here starts its activities at one too."""

    def __init__(self, project: Project) -> None:
        check_solvable(project)
        self.project, activities, ticks = project, project.activities, project.resolution.ticks
        self.duration = [[ticks(mode.duration) for mode in each.modes] for each in activities]
        self._cost = [
            [
                pro_rata_cost(Mode(own, mode.cost), own + expected_extra_days(own, each.risks))
                for mode, own in zip(each.modes, durations, strict=True)
            ]
            for each, durations in zip(activities, self.duration, strict=True)
        ]
        self.risks = [each.risks for each in activities]
        self._needs = [sum(1 << other for other in own) for own in project.predecessors]
        longest = sum(max(own) * (1 + len(risks)) for own, risks in zip(self.duration, self.risks, strict=True))
        self._due = min(ticks(project.due_date), longest)
        self._penalty = project.penalty_per_day / project.ticks_per_day
        self._capacities = {each.name: each.capacity for each in project.resources if each.renewable}
        self._best: dict[State, Values] = {}
        self._waiting: dict[State, Values] = {}
        self._starts: dict[object, list[tuple[int, int]]] = {}
        self.first = State(0, (), tuple(each.capacity for each in project.budgets))
        if is_chain(project) and not project.budgets:  # from its end, so that nothing recurses deeply
            for done in reversed(list(itertools.accumulate(1 << index for index in project.order))):
                self._values(State(done, (), ()))
        self.expected_cost = self.value(self.first, 0)

    def value(self, state: State, today: int) -> float:
        """The least expected cost of what has not started, and the penalty."""
        return self._at(self._values(state), today)

    def value_of_waiting(self, state: State, today: int) -> float:
        return self._at(self._values_of_waiting(state), today) if state.running else self.value(state, today)

    def best_start(self, state: State, today: int) -> tuple[int, int] | None:
        """An activity and its mode, or None if it is best to wait."""
        choices: list[tuple[float, tuple[int, int] | None]] = [
            (self.cost_of(*start) + self.value(self.after_start(state, *start), today), start)
            for start in self._starts_from(state)
        ]
        choices += [(self.value_of_waiting(state, today), None)] if state.running else []
        return min(choices, key=lambda choice: choice[0])[1] if choices else None

    def cost_of(self, activity: int, mode: int) -> float:
        return self._cost[activity][mode]

    def after_start(self, state: State, activity: int, mode: int) -> State:
        demands = self.project.activities[activity].modes[mode].demands
        budgets = tuple(
            round(left - demands.get(each.name, 0), 3)
            for left, each in zip(state.budgets, self.project.budgets, strict=True)
        )
        if self.duration[activity][mode] == 0:
            return State(state.done | 1 << activity, state.running, budgets)
        return State(state.done, tuple(sorted([*state.running, self.attempt(activity, mode, 0)])), budgets)

    def attempt(self, activity: int, mode: int, number: int) -> Running:
        return activity, mode, number if number < len(self.risks[activity]) else PASSED, self.duration[activity][mode]

    def _at(self, values: Values, today: int) -> float:
        return float(values[min(today, self._due)]) + self._penalty * max(0, today - self._due)

    def _values(self, state: State) -> Values:
        if state not in self._best:
            options = [
                self._values(self.after_start(state, *start)) + self.cost_of(*start)
                for start in self._starts_from(state)
            ]
            options += [self._values_of_waiting(state)] if state.running else []
            has_ended = state.done.bit_count() == len(self.duration)
            self._best[state] = (
                functools.reduce(np.minimum, options)
                if options
                else np.full(self._due + 1, 0.0 if has_ended else _STUCK)
            )
        return self._best[state]

    def _starts_from(self, state: State) -> list[tuple[int, int]]:
        key = state.done, tuple(each[:2] for each in state.running), state.budgets
        if key not in self._starts:
            activities, free = self.project.activities, dict(self._capacities)
            for activity, mode, *_ in state.running:
                for name, units in activities[activity].modes[mode].demands.items():
                    free[name] = free.get(name, math.inf) - units
            free |= {each.name: left for each, left in zip(self.project.budgets, state.budgets, strict=True)}
            self._starts[key] = [
                (activity, mode)
                for activity in self._ready(state)
                for mode in self.project.usable_modes[activity]
                if self._fits(activity, mode, free)
            ]
        return self._starts[key]

    def _fits(self, activity: int, mode: int, free: dict[str, float]) -> bool:
        own = self.project.activities[activity].modes[mode]
        return all(
            units <= free[name] + 1e-6 or (name in self._capacities and not own.duration)
            for name, units in own.demands.items()
        )

    def _ready(self, state: State) -> list[int]:
        begun = state.done | sum(1 << each[0] for each in state.running)
        return [
            index for index, needs in enumerate(self._needs) if not begun >> index & 1 and needs & state.done == needs
        ]

    def _values_of_waiting(self, state: State) -> Values:
        if state not in self._waiting:
            if len(state.running) == 1 and not self._ready(state):  # nothing can be decided until it ends
                after = self._values(State(state.done | 1 << state.running[0][0], (), state.budgets))
                chances = self._chances_of_ending(state.running[0])
                self._waiting[state] = np.correlate(self._extended(after, len(chances) - 1), chances)
            else:
                ticks = (
                    1 if any(each[2] != PASSED for each in state.running) else min(each[3] for each in state.running)
                )
                later = sum(chance * values for chance, values in self._outcomes(state, ticks))
                self._waiting[state] = self._extended(later, ticks)[ticks:]
        return self._waiting[state]

    def _extended(self, values: Any, ticks: int) -> Values:
        """Past the due date, each tick adds the penalty."""
        return np.concatenate([values, values[-1] + self._penalty * np.arange(1, ticks + 1)])

    def _outcomes(self, state: State, ticks: int) -> Iterator[tuple[float, Values]]:
        for combination in itertools.product(*(self._next(each, ticks) for each in state.running)):
            chance, done, running, is_event = 1.0, state.done, list[Running](), False
            for own_chance, own, is_news in combination:
                chance, is_event = chance * own_chance, is_event or is_news
                done, running = (done, [*running, own]) if own[3] else (done | 1 << own[0], running)
            later = State(done, tuple(running), state.budgets)
            yield chance, self._values(later) if is_event else self._values_of_waiting(later)

    def _next(self, running: Running, ticks: int) -> list[tuple[float, Running, bool]]:
        """What may become of it: the chance, what it then is, and whether that is an event."""
        activity, mode, attempt, left = running
        if attempt == PASSED:
            return [(1.0, (activity, mode, PASSED, left - ticks), left == ticks)]
        sent_back = self.risks[activity][attempt]
        outcomes = [
            (1 - 1 / left, (activity, mode, attempt, left - 1), False),
            ((1 - sent_back) / left, (activity, mode, PASSED, left - 1), True),
            (sent_back / left, self.attempt(activity, mode, attempt + 1), True),
        ]
        return [each for each in outcomes if each[0] > 0]

    def _chances_of_ending(self, running: Running) -> Values:
        """By the ticks from now."""
        activity, mode, attempt, left = running
        on_time = np.arange(left + 1) == left
        if attempt == PASSED:
            return on_time.astype(float)
        sent_back, judged = self.risks[activity][attempt], (np.arange(left + 1) > 0) / left
        chances = sent_back * np.convolve(judged, self._chances_of_ending(self.attempt(activity, mode, attempt + 1)))
        chances[left] += 1 - sent_back
        return chances
