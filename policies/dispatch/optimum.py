"""The exact optimum of the paper's model, by stochastic dynamic programming.

A state is all that can be known at an event: what is done, what runs and how far it has come, and what is left of the
budgets. From it, a policy starts one more activity, which takes no time, or waits for the next event. The value of a
state is the least expected cost to come, and follows from Bellman's equation by memoised recursion.

Time matters only through the penalty. So a state leaves it out, and its value is an array with an entry for each tick
up to the due date. An activity's expected cost is charged as it starts.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.dispatch.sizes import TOLERANCE, check_solvable, is_chain
from rework_env.model.parts import Activity, Mode
from rework_env.model.project import Project
from rework_env.model.rework import expected_extra_days, full_cost

PASSED = -1  # in place of an attempt's number, once no judgement is to come
_STUCK = 1e30  # the value of a state from which the budgets leave no way on
Values = NDArray[np.float64]  # by tick


class Running(NamedTuple):
    """An activity that is under way."""

    activity: int
    mode: int
    attempt: int  # its number if it is still to be judged, or else PASSED
    ticks_left: int  # until the attempt ends


class State(NamedTuple):
    """A state of the dynamic programme, apart from the day."""

    done: int  # a bit for each activity
    running: tuple[Running, ...]
    budgets: tuple[float, ...]  # what is left of them


class _Transition(NamedTuple):
    """One thing that may become of a running activity."""

    chance: float
    running: Running
    is_event: bool  # it is judged or it ends, so that the policy may act


class Optimum:
    """The optimal values of a project.

    Starts are chosen at events, as in RCPSPDispatch-v0. Every built-in planner starts its activities at one too.

    Attributes:
        project: The project.
        first: The state on day 0.
        expected_cost: The least expected cost of the whole project.

    Raises:
        ProjectError: The project is too large, or is not of the paper's model.
    """

    def __init__(self, project: Project) -> None:
        check_solvable(project)
        self.project = project
        ticks = project.resolution.ticks
        self._durations = [[ticks(mode.duration) for mode in activity.modes] for activity in project.activities]
        self._costs = list(map(_expected_costs, project.activities, self._durations))
        self._risks = [activity.risks for activity in project.activities]
        self._predecessor_bits = [sum(1 << other for other in others) for others in project.predecessors]
        self._capacities = {resource.name: resource.capacity for resource in project.resources if resource.renewable}
        longest = sum(max(modes) * (1 + len(risks)) for modes, risks in zip(self._durations, self._risks, strict=True))
        self._due = min(ticks(project.due_date), longest)  # no episode lasts longer, so the arrays need not
        self._penalty_per_tick = project.penalty_per_day / project.ticks_per_day

        # The memos.
        self._best: dict[State, Values] = {}
        self._waiting: dict[State, Values] = {}
        self._starts: dict[object, list[tuple[int, int]]] = {}
        self._transitions: dict[tuple[Running, int], list[_Transition]] = {}

        self.first = State(0, (), tuple(budget.capacity for budget in project.budgets))
        if is_chain(project) and not project.budgets:  # from its end, so that nothing recurses deeply
            for done in reversed(list(itertools.accumulate(1 << activity for activity in project.order))):
                self._values(State(done, (), ()))
        self.expected_cost = self.value(self.first, 0)

    def value(self, state: State, today: int) -> float:
        """The least expected cost of what has not started, with the penalty."""
        return self._at(self._values(state), today)

    def value_of_waiting(self, state: State, today: int) -> float:
        """The value of a state if nothing more starts before the next event."""
        if not state.running:
            return self.value(state, today)
        return self._at(self._values_of_waiting(state), today)

    def best_start(self, state: State, today: int) -> tuple[int, int] | None:
        """An activity and its mode, or None if it is best to wait."""
        costs: dict[tuple[int, int] | None, float] = {}
        for activity, mode in self._starts_from(state):
            after = self.after_start(state, activity, mode)
            costs[activity, mode] = self.cost_of(activity, mode) + self.value(after, today)
        if state.running:
            costs[None] = self.value_of_waiting(state, today)
        return min(costs, key=costs.__getitem__, default=None)

    def cost_of(self, activity: int, mode: int) -> float:
        """An activity's expected cost in a mode, with its rework."""
        return self._costs[activity][mode]

    def after_start(self, state: State, activity: int, mode: int) -> State:
        """The state once an activity has started. A milestone is done at once."""
        demands = self.project.activities[activity].modes[mode].demands
        budgets = tuple(
            round(left - demands.get(budget.name, 0), 3)  # amounts are whole thousandths
            for left, budget in zip(state.budgets, self.project.budgets, strict=True)
        )
        if self._durations[activity][mode] == 0:
            return State(state.done | 1 << activity, state.running, budgets)
        running = sorted([*state.running, self.attempt(activity, mode, 0)])
        return State(state.done, tuple(running), budgets)

    def attempt(self, activity: int, mode: int, number: int) -> Running:
        """An attempt as it begins. The one after the last possible rework is not judged."""
        is_judged = number < len(self._risks[activity])
        return Running(activity, mode, number if is_judged else PASSED, self._durations[activity][mode])

    def _at(self, values: Values, today: int) -> float:
        return float(values[min(today, self._due)]) + self._penalty_per_tick * max(0, today - self._due)

    def _values(self, state: State) -> Values:
        """Bellman's equation: the least, tick by tick, over each start and waiting."""
        if state not in self._best:
            options = [
                self._values(self.after_start(state, activity, mode)) + self.cost_of(activity, mode)
                for activity, mode in self._starts_from(state)
            ]
            if state.running:
                options.append(self._values_of_waiting(state))
            if not options:
                has_ended = state.done.bit_count() == len(self._durations)
                options.append(np.full(self._due + 1, 0.0 if has_ended else _STUCK))
            self._best[state] = functools.reduce(np.minimum, options)
        return self._best[state]

    def _starts_from(self, state: State) -> list[tuple[int, int]]:
        """Each activity and mode that can start now. How far the running work has come does not matter to that."""
        key = (state.done, tuple((work.activity, work.mode) for work in state.running), state.budgets)
        if key not in self._starts:
            free = self._free_resources(state)
            self._starts[key] = [
                (activity, mode)
                for activity in self._ready(state)
                for mode in self.project.usable_modes[activity]
                if self._fits(self.project.activities[activity].modes[mode], free)
            ]
        return self._starts[key]

    def _free_resources(self, state: State) -> dict[str, float]:
        free = dict(self._capacities)
        for work in state.running:
            for name, units in self.project.activities[work.activity].modes[work.mode].demands.items():
                free[name] = free.get(name, math.inf) - units
        for budget, left in zip(self.project.budgets, state.budgets, strict=True):
            free[budget.name] = left
        return free

    def _fits(self, mode: Mode, free: dict[str, float]) -> bool:
        for name, units in mode.demands.items():
            holds_nothing = name in self._capacities and not mode.duration  # a milestone still spends a budget
            if units > free[name] + TOLERANCE and not holds_nothing:
                return False
        return True

    def _ready(self, state: State) -> list[int]:
        """The unstarted activities whose predecessors are done."""
        started = state.done | sum(1 << work.activity for work in state.running)
        return [
            activity
            for activity, predecessors in enumerate(self._predecessor_bits)
            if not (started >> activity) & 1 and predecessors & state.done == predecessors
        ]

    def _values_of_waiting(self, state: State) -> Values:
        if state not in self._waiting:
            if len(state.running) == 1 and not self._ready(state):
                self._waiting[state] = self._values_of_waiting_for_the_end(state)
            else:
                # A judgement may come on any tick. With none to come, nothing happens before the first end.
                may_be_judged = any(work.attempt != PASSED for work in state.running)
                ticks = 1 if may_be_judged else min(work.ticks_left for work in state.running)
                later = sum(chance * values for chance, values in self._outcomes(state, ticks))
                self._waiting[state] = self._extended(later, ticks)[ticks:]
        return self._waiting[state]

    def _values_of_waiting_for_the_end(self, state: State) -> Values:
        """One activity runs and nothing can be decided until it ends, so the states in between are skipped."""
        [work] = state.running
        after = self._values(State(state.done | 1 << work.activity, (), state.budgets))
        chances = self._chances_of_ending(work)
        return np.correlate(self._extended(after, len(chances) - 1), chances)

    def _extended(self, values: Any, ticks: int) -> Values:
        """The values for so many more ticks. Past the due date, each tick adds the penalty."""
        return np.concatenate([values, values[-1] + self._penalty_per_tick * np.arange(1, ticks + 1)])

    def _outcomes(self, state: State, ticks: int) -> Iterator[tuple[float, Values]]:
        """The chance and the values of each state that so many ticks may lead to."""
        for transitions in itertools.product(*(self._transitions_of(work, ticks) for work in state.running)):
            chance = 1.0
            done = state.done
            running = []
            is_event = False
            for transition in transitions:
                chance *= transition.chance
                is_event |= transition.is_event
                if transition.running.ticks_left:
                    running.append(transition.running)
                else:
                    done |= 1 << transition.running.activity
            later = State(done, tuple(running), state.budgets)
            yield chance, self._values(later) if is_event else self._values_of_waiting(later)

    def _transitions_of(self, work: Running, ticks: int) -> list[_Transition]:
        if (work, ticks) not in self._transitions:
            activity, mode, attempt, left = work
            if attempt == PASSED:
                possible = [_Transition(1.0, Running(activity, mode, PASSED, left - ticks), is_event=left == ticks)]
            else:  # one tick passes, and the judgement is as likely on it as on each of the others that are left
                sent_back = self._risks[activity][attempt]
                possible = [
                    _Transition(1 - 1 / left, Running(activity, mode, attempt, left - 1), is_event=False),
                    _Transition((1 - sent_back) / left, Running(activity, mode, PASSED, left - 1), is_event=True),
                    _Transition(sent_back / left, self.attempt(activity, mode, attempt + 1), is_event=True),
                ]
            self._transitions[work, ticks] = [transition for transition in possible if transition.chance > 0]
        return self._transitions[work, ticks]

    def _chances_of_ending(self, work: Running) -> Values:
        """The distribution of the ticks until the activity ends, with all its rework."""
        ticks = np.arange(work.ticks_left + 1)
        if work.attempt == PASSED:
            return (ticks == work.ticks_left).astype(float)
        sent_back = self._risks[work.activity][work.attempt]
        chances_of_judgement = (ticks > 0) / work.ticks_left
        next_attempt = self.attempt(work.activity, work.mode, work.attempt + 1)
        chances = sent_back * np.convolve(chances_of_judgement, self._chances_of_ending(next_attempt))
        chances[work.ticks_left] += 1 - sent_back
        return chances


def _expected_costs(activity: Activity, durations: list[int]) -> list[float]:
    """Each mode's expected cost with its rework, given its duration in ticks."""
    costs = []
    for mode, duration in zip(activity.modes, durations, strict=True):
        expected_length = duration + expected_extra_days(duration, activity.risks)
        costs.append(full_cost(Mode(duration, mode.cost, fixed_cost=mode.fixed_cost), expected_length))
    return costs
