"""The optimal policy, and the regret of any other: how far one of its episodes fell short of the optimum."""

import functools

import numpy as np
from numpy.typing import NDArray

from policies.dispatch.base import WAIT, DispatchPolicy
from policies.dispatch.optimum import PASSED, Optimum, Running, State
from rework_env.model.project import Project
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.episodes.slots import History

OPTIMAL = "optimal"
_ROUNDING = 1e-6  # of the expected cost: a regret that is below 0 by less is 0


@functools.lru_cache(maxsize=32)
def optimum_of(project: Project) -> Optimum:
    return Optimum(project)


class Optimal(DispatchPolicy):
    """Takes the action with the least expected cost, as `Optimum` has computed it."""

    name = OPTIMAL

    def actions(self, episodes: DispatchBatch, slots: NDArray[np.int64], seeds: range, step: int) -> NDArray[np.int64]:
        # A project is slow to hash, and the slots mostly share one.
        solve = functools.cache(lambda compiled: optimum_of(compiled.project))
        actions = []
        for slot in slots.tolist():
            optimum = solve(episodes.simulator.projects[slot])
            today, started = episodes.simulator.known(slot)
            start = optimum.best_start(_state_of(optimum, today, started), today)
            if start is None:
                actions.append(WAIT)
            else:
                activity, mode = start
                actions.append(1 + activity * episodes.width + mode)
        return np.array(actions)


def _state_of(optimum: Optimum, today: int, started: list[tuple[int, int, int] | None]) -> State:
    """The dynamic programme's state, from each started activity's mode, attempt and end."""
    done = 0
    running = []
    budgets = optimum.first.budgets
    for activity, known in enumerate(started):
        if known is None:
            continue
        mode, attempt, end = known
        if end > today:
            running.append(Running(activity, mode, attempt, end - today))
        else:
            done |= 1 << activity
        if budgets:
            budgets = optimum.after_start(State(0, (), budgets), activity, mode).budgets
    return State(done, tuple(running), budgets)


def regret_of(optimum: Optimum, history: History) -> float:
    """The sum, over the events of an episode, of what its starts were expected to cost beyond the best ones.

    By the performance difference lemma, its mean is the policy's mean cost less the optimum. Nearly all of the
    scenario's noise cancels, so it needs far fewer episodes than the cost does.
    """
    starts_on: dict[int, list[int]] = {}
    for activity in optimum.project.order:
        starts_on.setdefault(history.starts[activity], []).append(activity)

    state = optimum.first
    today = 0
    regret = 0.0
    judged_on: dict[int, int] = {}  # the tick of each judgement that is to come
    while starts_on:
        regret -= optimum.value(state, today)
        for activity in starts_on.pop(today, ()):
            regret += optimum.cost_of(activity, history.modes[activity])
            state = optimum.after_start(state, activity, history.modes[activity])
        regret += optimum.value_of_waiting(state, today)
        if not state.running:
            break

        for work in state.running:
            if work.attempt != PASSED and work.activity not in judged_on:  # the attempt began today
                share = history.scenario.at[work.activity, work.attempt]
                judged_on[work.activity] = today + 1 + int(share * work.ticks_left)
        next_event = min(judged_on.get(work.activity, today + work.ticks_left) for work in state.running)
        judged = {activity for activity, tick in judged_on.items() if tick == next_event}
        state = _at_next_event(optimum, state, history, next_event - today, judged)
        today = next_event
        for activity in judged:
            del judged_on[activity]

    if starts_on:
        raise RuntimeError(f"an activity started on tick {min(starts_on)}, which is no event")
    is_rounding_error = -_ROUNDING * (1 + optimum.expected_cost) < regret < 0
    return 0.0 if is_rounding_error else regret


def _at_next_event(optimum: Optimum, state: State, history: History, ticks: int, judged: set[int]) -> State:
    """The state so many ticks later, when these activities have had the verdicts of the episode's scenario."""
    done = state.done
    running = []
    for activity, mode, attempt, ticks_left in state.running:
        if activity in judged and history.scenario.sent_back[activity, attempt]:
            running.append(optimum.attempt(activity, mode, attempt + 1))
        elif ticks_left > ticks:
            running.append(Running(activity, mode, PASSED if activity in judged else attempt, ticks_left - ticks))
        else:
            done |= 1 << activity
    return State(done, tuple(running), state.budgets)
