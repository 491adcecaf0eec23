"""What each risk event is expected to cost, and what its response would save.

The same scenarios are played with the event and without it (common random numbers). The difference is the event's
*impact*. That, times its chance, is what removing the event saves. A response saves what it takes off this product,
less its price.

A percentile is no mean, so it is read off the scenarios themselves: those with the event weigh as much as its chance,
and those without it the rest. That is set against the percentile of those without it alone.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.advice.forecast.methods import Dispatching, Replanning
from rework_env.advice.forecast.what_if import Offer
from rework_env.estimates import estimate
from rework_env.model.events import Event, Response
from rework_env.model.project import Project
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.monte_carlo import Sample, Sampler
from rework_env.simulation.rules.play import SCENARIOS_IN_A_BLOCK, RuleTrials

RESPONSE = "response"  # the `kind` of an offer
_WORK = 4_000_000  # activities played, for all the events together
_LEAST_SCENARIOS = 32  # for one event, however many events share the work
_MOST_REPLANNED = 256  # scenarios for one event, as replanning is far slower than dispatching
_ROUNDING = 1e-9  # so that a sum of weights that falls just short of the percentile still meets it


@dataclass(frozen=True)
class EventSaving:
    """What would be saved if a risk event could not happen.

    Attributes:
        id: The event's id.
        days: How many working days sooner the project would finish, on average.
        cost: How much less it would cost in total, on average.
        days_at_percentile: How many working days sooner the finish would be at the forecast's percentile.
        cost_at_percentile: How much lower the total cost would be at that percentile.
    """

    id: str
    days: float
    cost: float
    days_at_percentile: float
    cost_at_percentile: float


class _Contrast(NamedTuple):
    """The same scenarios with an event and without it. Each has a column for each, and two rows: days and cost."""

    with_event: NDArray[np.float64]
    without_event: NDArray[np.float64]

    @property
    def impact(self) -> NDArray[np.float64]:
        return self.with_event - self.without_event

    def shift_of_percentile(self, chance: float, percent: float) -> NDArray[np.float64]:
        """How far an event of this chance moves a percentile of the days, and of the cost."""
        return self._percentile(chance, percent) - self._percentile(0, percent)

    def _percentile(self, chance: float, percent: float) -> NDArray[np.float64]:
        scenarios = self.with_event.shape[1]
        weights = np.repeat([chance, 1 - chance], scenarios) / scenarios
        levels = []
        for values in np.hstack([self.with_event, self.without_event]):
            order = np.argsort(values)
            position = np.searchsorted(weights[order].cumsum(), percent / 100 - _ROUNDING)
            levels.append(values[order[position]])
        return np.array(levels)


def adds_up_on_a_path(project: Project, event: Event) -> bool:
    """Whether an event's days go in full to each of several activities or groups, of which one follows another."""
    if event.days is None or event.shared or len(event.activities) < 2:
        return False
    named_as: dict[int, str] = {}  # by activity: the id under which the event names it
    for key in event.activities:
        indices = project.members[key] if key in project.members else [project.index[key]]
        named_as |= dict.fromkeys(indices, key)
    earlier: list[set[str]] = [set() for _ in project.activities]  # by activity: the named ids whose finish it follows
    for index in project.order:
        for arc in project.arcs[index]:
            earlier[index] |= earlier[arc.other]
            if arc.other in named_as and not arc.from_start:
                earlier[index].add(named_as[arc.other])
        if index in named_as and earlier[index] - {named_as[index]}:
            return True
    return False


class EventTrials:
    """Plays a forecast's scenarios with each event and without it.

    Args:
        sampler: The project's scenarios.
        method: How the forecast played them.
    """

    def __init__(self, sampler: Sampler, method: Replanning | Dispatching) -> None:
        self._sampler = sampler
        self._method = method
        self._lowered = sampler.compiled.lowered
        self._events = [exposure.event for exposure in self._lowered.exposures]
        self._contrasts: list[_Contrast] = []
        if self._events:
            self._contrasts = self._contrasts_in(sampler.compiled, range(len(self._events)))

    def ranking(self, percent: float) -> list[EventSaving]:
        """What removing each event would save, on average and at a percentile. The greatest mean saving is first."""
        savings = []
        for event, contrast in zip(self._events, self._contrasts, strict=True):
            expected = event.chance * contrast.impact.mean(axis=1)
            at_percentile = contrast.shift_of_percentile(event.chance, percent)
            figures = np.round([*expected, *at_percentile], 9)  # so that floating-point noise breaks no tie
            savings.append(EventSaving(event.id, *figures.tolist()))
        return sorted(savings, key=lambda saving: (-saving.cost, -saving.days))

    def responses(self) -> list[Offer]:
        """What each response would save, net of its price. An event that the status settles is past responding to."""
        settled = self._lowered.status.events if self._lowered.status else {}
        return [
            self._response_offer(index, event)
            for index, event in enumerate(self._events)
            if event.response and event.id not in settled
        ]

    def _response_offer(self, index: int, event: Event) -> Offer:
        mitigated = event.with_response()
        impact = self._contrasts[index].impact
        changes_only_the_chance = replace(mitigated, chance=event.chance, response=event.response) == event
        mitigated_impact = impact if changes_only_the_chance else self._mitigated_impact(index, event)
        days_saved, cost_saved = event.chance * impact - mitigated.chance * mitigated_impact
        price = event.response.cost if event.response else 0
        return Offer(RESPONSE, event.id, *estimate(cost_saved - price), *estimate(days_saved))

    def _mitigated_impact(self, index: int, event: Event) -> NDArray[np.float64]:
        """The event's impact in a project in which its response has been taken."""
        # With the way back as its response, the core keeps the same waits, and so the rule still suits it.
        way_back = Response(days=event.days, activities=event.activities or None)
        events = list(self._lowered.project.events)
        events[index] = replace(event.with_response(), response=way_back)
        project = replace(self._lowered.project, events=events)
        [contrast] = self._contrasts_in(CompiledProject(project, self._lowered.status), [index])
        return contrast.impact

    def _contrasts_in(self, compiled: CompiledProject, indices: Iterable[int]) -> list[_Contrast]:
        if isinstance(self._method, Dispatching):
            return self._dispatched_contrasts(self._method, compiled, indices)
        return [
            _Contrast(self._replanned(compiled, index, happens=True), self._replanned(compiled, index, happens=False))
            for index in indices
        ]

    def _dispatched_contrasts(
        self, method: Dispatching, compiled: CompiledProject, indices: Iterable[int]
    ) -> list[_Contrast]:
        """An event is forced to happen, or not to, by setting its chance in a private copy of the table."""
        playable = method.playable(compiled).with_own_chances()
        chances = playable.tables.extensions.events.chance
        trials = RuleTrials(playable, workers=self._sampler.workers)
        affordable = _WORK // (len(chances) * playable.sizes.activities)
        scenarios = max(min(affordable, self._sampler.episodes), _LEAST_SCENARIOS)
        seeds = np.random.PCG64(self._sampler.seed).random_raw(scenarios // SCENARIOS_IN_A_BLOCK).astype(np.int64)

        def days_and_costs() -> NDArray[np.float64]:
            played = trials.on_sampled_scenarios(method.rule, seeds)
            return np.array([played.makespan[:, 0], played.total_cost[:, 0]])

        contrasts = []
        for index in indices:
            given_chance = chances[index]
            chances[index] = 1
            with_event = days_and_costs()
            chances[index] = 0
            without_event = days_and_costs()
            chances[index] = given_chance
            contrasts.append(_Contrast(with_event, without_event))
        return contrasts

    def _replanned(self, compiled: CompiledProject, index: int, happens: bool) -> NDArray[np.float64]:
        """The days and the costs of scenarios in which this event is forced to happen, or not to."""
        fair_share = self._sampler.episodes // len(self._events)
        episodes = int(np.clip(fair_share, _LEAST_SCENARIOS, _MOST_REPLANNED))
        sampler = replace(self._sampler, compiled=compiled, episodes=episodes, watched=(), forced=(index, happens))
        outcomes = Sample.join(self._method.play(sampler)).outcomes
        return np.array([outcomes.makespan, outcomes.total_cost])
