"""What to pay for: the faster modes, and the one more unit of a resource, that save most.

A few candidates are picked by how critical they are. For each, the same scenarios are played with it and without it
(common random numbers), and the mean difference is its saving. Responses to risk events are priced in `events.py`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rework_env.advice.forecast.methods import Dispatching, Replanning
from rework_env.advice.forecast.today import Decision, decision_of
from rework_env.advice.planning import quiet_plan
from rework_env.callbacks import OnProgress
from rework_env.errors import ProjectError
from rework_env.estimates import estimate
from rework_env.model import limits
from rework_env.model.parts import Resource
from rework_env.model.project import Project
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.monte_carlo import Sample, Sampler
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.rules.feedback import refitted, without_holding_back

# The `kind` of an offer.
FASTER_MODES = "faster modes"
ONE_MORE_UNIT = "one more unit"

# Few candidates are tried, as each costs a simulation of its own.
_MOST_ACTIVITIES = 5
_MOST_RESOURCES = 3
_MOST_EPISODES = 256  # a difference on the same episodes needs fewer than a level does
_PLAN_WORK = 2500  # a variant's first plan gets this over the square of its size, times the effort
_LEAST_PLAN_SIZE = 20  # activities; a smaller project counts as this size, which caps that effort


@dataclass(frozen=True)
class Offer:
    """Something that could be bought, and what having it saves.

    Attributes:
        kind: "faster modes", "one more unit" or "response".
        id: The id of the activity or the event, or the resource's name.
        saving: The mean fall in total cost. Faster modes and responses are net of their price; a unit's is not known.
        saving_ci95: Half the width of its 95% interval; None from a single episode.
        days_saved: How many working days sooner the project finishes, on average.
        days_saved_ci95: Half the width of its 95% interval, likewise.
        in_the_odds: Whether the plan or its policy already buys it, so that it would save nothing more.
    """

    kind: str
    id: str
    saving: float
    saving_ci95: float | None
    days_saved: float
    days_saved_ci95: float | None
    in_the_odds: bool = False


def offers(
    sampler: Sampler,
    method: Replanning | Dispatching,
    criticality: NDArray[np.float64],
    effort: float,
    progress: OnProgress | None,
) -> list[Offer]:
    """Price the most promising faster modes and further units.

    Args:
        sampler: The project's scenarios.
        method: How the forecast played them.
        criticality: By activity, the share of those scenarios in which it was critical.
        effort: The effort of the planner, if the method replans.
        progress: A function that is called with a label, the candidates priced and their total.

    Returns:
        The offers whose saving, or loss, is clear: one whose interval holds zero is left out.
    """
    sampler = replace(sampler, episodes=min(sampler.episodes, _MOST_EPISODES), watched=())
    trial = _Trial(sampler, method, effort)
    activities = trial.likely_activities(criticality)
    resources = trial.likely_resources(criticality)
    total = len(activities) + len(resources)
    if not total:
        return []
    clear = []
    for done, offer in enumerate(trial.offers(activities, resources), start=1):
        if offer and abs(offer.saving) > (offer.saving_ci95 or 0):
            clear.append(offer)
        if progress:
            progress("Pricing", done, total)
    return clear


class _Trial:
    """Plays variants of a project on the same scenarios, by the same method."""

    def __init__(self, sampler: Sampler, method: Replanning | Dispatching, effort: float) -> None:
        self.sampler = sampler
        self.method = method
        self.effort = effort
        self.project = sampler.compiled.lowered.project
        self.status = sampler.compiled.lowered.status
        started = {row.id for row in self.status.activities} if self.status else set()
        self.not_started = [
            index for index, activity in enumerate(self.project.activities) if activity.id not in started
        ]

    def likely_activities(self, criticality: NDArray[np.float64]) -> list[int]:
        """The activities with the most critical days to buy."""
        critical_days = {}
        for index in self.not_started:
            days_to_buy = self._duration(index, self._cheapest(index)) - self._duration(index, self._fastest(index))
            if days_to_buy > 0:
                critical_days[index] = days_to_buy * criticality[index]
        ranked = sorted(critical_days, key=lambda index: -critical_days[index])
        return ranked[:_MOST_ACTIVITIES]

    def likely_resources(self, criticality: NDArray[np.float64]) -> list[str]:
        """The resources of which critical work takes the greatest share."""
        capacity = {resource.name: resource.peak_capacity for resource in self.project.resources if _can_grow(resource)}
        load = dict.fromkeys(capacity, 0.0)
        for index in self.not_started:
            activity = self.project.activities[index]
            mode = activity.modes[self._cheapest(index)]
            demands_by_part = activity.demands_of(mode)
            for demands in demands_by_part:
                critical_days = criticality[index] * mode.duration / len(demands_by_part)
                for name, units in demands.items():
                    if name in capacity:
                        load[name] += critical_days * units / capacity[name]
        loaded = [name for name in load if load[name] > 0]
        ranked = sorted(loaded, key=lambda name: -load[name])
        return ranked[:_MOST_RESOURCES]

    def offers(self, activities: list[int], resources: list[str]) -> Iterator[Offer | None]:
        """Price each candidate in turn. None stands for one that the budgets rule out."""
        baseline = self.play(self.project)
        for index in activities:
            pair = self._without_and_with_faster_modes(index, baseline)
            if pair is None:
                yield None
                continue
            slow, fast = pair
            offer = _offer(FASTER_MODES, self.project.activities[index].id, slow, fast)
            yield replace(offer, in_the_odds=fast is baseline)
        for name in resources:
            yield _offer(ONE_MORE_UNIT, name, baseline, self._with_one_more_unit(name))

    def _with_one_more_unit(self, name: str) -> Outcomes:
        resources = [
            _with_one_more(resource) if resource.name == name else resource for resource in self.project.resources
        ]
        project = replace(self.project, resources=resources)
        played = [self.play(project)]
        # With more room, the plan's reasons to hold work back today may be gone.
        if isinstance(self.method, Dispatching) and (eager_rule := without_holding_back(self.method.rule)):
            eager_trial = _Trial(self.sampler, replace(self.method, rule=eager_rule), self.effort)
            played.append(eager_trial.play(project))
        return min(played, key=lambda outcomes: outcomes.total_cost.mean())

    def _without_and_with_faster_modes(self, index: int, baseline: Outcomes) -> tuple[Outcomes, Outcomes] | None:
        """One of the two is the baseline itself. None if the budgets do not allow the other."""
        cheapest = self._cheapest(index)
        if isinstance(self.method, Replanning):
            # A planner buys faster modes where they pay, so the variant is the project without them.
            try:
                return self.play(_with_only_mode(self.project, index, cheapest)), baseline
            except ProjectError:  # the budgets leave no such choice
                return None

        rule = self.method.rule
        baseline_is_slow = rule.feedback is None and rule.modes[index] == cheapest
        other_mode = self._fastest(index) if baseline_is_slow else cheapest
        modes = dict(enumerate(rule.modes.tolist()))
        modes[index] = other_mode
        if self.sampler.compiled.project.affordable_modes(modes) is None:
            return None
        variant = self.play(self.project, {index: other_mode})
        if baseline_is_slow:
            return baseline, variant
        return variant, baseline

    def play(self, project: Project, modes: Mapping[int, int] | None = None) -> Outcomes:
        """A variant is played by the same rule, held to these modes; or from a first plan made in the same way."""
        compiled = self.sampler.compiled if project is self.project else CompiledProject(project, self.status)
        method = self.method
        if isinstance(method, Replanning):
            method = replace(method, today=self._first_decision(project, method))
        else:
            method = replace(method, rule=refitted(method.rule, compiled, modes or {}))
        sampler = replace(self.sampler, compiled=compiled)
        return Sample.join(method.play(sampler)).outcomes

    def _first_decision(self, project: Project, method: Replanning) -> Decision:
        size = max(len(project.activities), _LEAST_PLAN_SIZE)
        effort = min(self.effort * _PLAN_WORK / size**2, limits.MAX_EFFORT)
        plan = quiet_plan(
            project, method.planner, method.multiplier, seed=self.sampler.seed, effort=effort, status=self.status
        )
        return decision_of(project, self.status or Status(0), plan, project)

    def _duration(self, index: int, mode: int) -> float:
        return self.project.activities[index].modes[mode].duration

    def _cheapest(self, index: int) -> int:
        """An activity's cheapest mode. Of modes that cost the same, it is the slowest."""
        modes = self.project.activities[index].modes
        return min(self.project.usable_modes[index], key=lambda mode: (modes[mode].total_cost, -modes[mode].duration))

    def _fastest(self, index: int) -> int:
        return min(self.project.usable_modes[index], key=lambda mode: self._duration(index, mode))


def _with_only_mode(project: Project, index: int, mode_index: int) -> Project:
    activity = project.activities[index]
    mode = activity.modes[mode_index]
    mode = replace(mode, demands=activity.demands_of(mode)[0])
    activities = list(project.activities)
    activities[index] = replace(activity, modes=[mode], parts=())
    return replace(project, activities=activities)


def _can_grow(resource: Resource) -> bool:
    return resource.renewable and 0 < resource.peak_capacity <= limits.MAX_CAPACITY - 1


def _with_one_more(resource: Resource) -> Resource:
    changes = [replace(change, capacity=change.capacity + 1) for change in resource.changes]
    return replace(resource, capacity=resource.capacity + 1, changes=changes)


def _offer(kind: str, key: str, without: Outcomes, with_it: Outcomes) -> Offer:
    saving = estimate(without.total_cost - with_it.total_cost)
    days_saved = estimate(without.makespan - with_it.makespan)
    return Offer(kind, key, saving.mean, saving.ci95, days_saved.mean, days_saved.ci95)
