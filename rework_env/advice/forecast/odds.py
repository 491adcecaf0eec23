"""The odds of cost and finish, from simulated scenarios.

`forecast` prepares the project (`learning.py`, `model/at_risk.py`), chooses how its scenarios are played
(`methods.py`), and plays them. `Forecast` reads the figures off the result.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rework_env.advice.forecast import joint, methods, sensitivity
from rework_env.advice.forecast.activity_dates import Finish, FinishLog, unfinished_activities
from rework_env.advice.forecast.breakdown import forecast_breakdown
from rework_env.advice.forecast.events import EventSaving, EventTrials
from rework_env.advice.forecast.learning import Pace, learned
from rework_env.advice.forecast.methods import METHODS, Dispatching, Replanning
from rework_env.advice.forecast.targets import Targets
from rework_env.advice.forecast.today import Decision, check_plan, decision_of
from rework_env.advice.forecast.what_if import Offer, offers
from rework_env.advice.planning import todays_plan, usual_multiplier
from rework_env.callbacks import OnProgress
from rework_env.errors import ProjectError, require_choice
from rework_env.estimates import estimate
from rework_env.formats.files import StrPath, warn
from rework_env.formats.projects import load_project
from rework_env.model import limits
from rework_env.model.at_risk import instant_on, on_fine_ticks
from rework_env.model.lowering.repeats import unrolled
from rework_env.model.project import Project
from rework_env.model.result import USUAL_PERCENTILE
from rework_env.model.risk import has_risk, is_certain, looks_ahead
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.model.validation import clean_datetime
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.monte_carlo import Sample, Sampler
from rework_env.simulation.rules.certain import certain_play
from rework_env.simulation.settings import EnvSettings

USUAL_EPISODES = 1000
_MOST_EPISODES = 10_000_000
_ROUNDING = 1e-12  # as a share of a value
_CANNOT_REPLAN = (
    "its simulations follow fixed priorities, and are not replanned. It has leads or links to a finish, which must "
    "count from each simulation's real dates, and a plan knows only those that it expects"
)


def forecast(
    project: Project | StrPath,
    episodes: int = USUAL_EPISODES,
    seed: int = 0,
    *,
    status: Status | None = None,
    method: str = "auto",
    plan: Schedule | None = None,
    planner: str = "scenario",
    multiplier: float | None = None,
    effort: float = 1.0,
    workers: int | None = None,
    progress: OnProgress | None = None,
    percentile: int = USUAL_PERCENTILE,
    budget: float | None = None,
) -> Forecast:
    """Simulate the rest of a project many times, and give the odds of its cost and its finish.

    Each scenario draws the lengths, the verdicts and the risk events, and is scheduled as if they had been typed in.
    All go on from today's plan: what that starts now, they start now.

    Args:
        project: A `Project`, a path, or a bundled name such as "paper-1".
        episodes: How many scenarios to play.
        seed: It fixes the result, on any number of threads.
        status: What has happened so far. By default that is the progress in the project's file.
        method: "dispatch" plays the scenarios by a priority rule, and "replan" plans anew at every event. "auto" takes
            the one that costs less in a trial. A project with risk, and with leads or links to a finish, is always
            dispatched, and a warning says so if "replan" was asked for.
        plan: Today's plan, from `plan` for the same project and status. By default it is that of `rework plan`.
        planner: "scenario", "improved" or "paper": it makes that plan, and does the replanning.
        multiplier: The planner's buffer over expected rework. By default 1 for "scenario", and otherwise 1.4.
        effort: Scales the planner's work. Replanning uses at most this much.
        workers: How many threads to use. By default, one for each core.
        progress: A function that is called with a label, the scenarios done and their total.
        percentile: The level of confidence, from 1 to 99. The finishes and costs have it beside P10, P50, P80 and
            P90, and the events' savings and the frontier are given at it.
        budget: A total cost, for `joint_confidence`.

    Returns:
        The scenarios' costs and finishes, with what they say of each activity and each event.

    Raises:
        ProjectError: An argument is not valid, or the status or the plan is not of this project.
    """
    project = project if isinstance(project, Project) else load_project(project)
    episodes = limits.whole_number("the number of episodes", episodes, _MOST_EPISODES, least=1)
    seed = limits.whole_number("the seed", seed)
    targets = Targets(percentile, budget)
    require_choice("method", method, METHODS)
    EnvSettings(planner, effort)  # refuses wrong ones
    status = status or project.status or Status(0)
    project.check_status(status)
    project, status = unrolled(project, status)
    if multiplier is None:
        multiplier = usual_multiplier(planner, project, status)
    multiplier = limits.real_number("the multiplier", multiplier, limits.MAX_MULTIPLIER)

    at_risk, status_at_risk, pace = learned(project, status)
    compiled = CompiledProject(on_fine_ticks(at_risk), status_at_risk)
    if looks_ahead(project) and has_risk(project, status):
        if method == "replan":
            warn(project.name, _CANNOT_REPLAN)
        method = "dispatch"
    if plan is not None:
        plan = check_plan(project, status, plan)
    elif method == "replan" or not compiled.has_nothing_to_decide:
        plan = todays_plan(project, status, planner, multiplier, effort, seed)
    today = None if plan is None else decision_of(project, status, plan, compiled.lowered.project)

    milestones = sensitivity.open_milestones(project, status)
    log = FinishLog(compiled.lowered, milestones, unfinished_activities(project, status))
    sampler = Sampler(compiled, episodes, seed, log.pieces, workers)
    how = _method(sampler, method, today, planner, effort, multiplier)
    parts = how.play(sampler)
    if today is not None and is_certain(project, status):
        playable, rule = certain_play(compiled, today.plan)
        parts = replace(sampler, compiled=playable).dispatched(rule)
    sample = Sample.join(_told(log.taken_from(parts), episodes, progress))
    return Forecast(sampler, how, sample, milestones, effort, pace, given=project, log=log, targets=targets)


def _method(
    sampler: Sampler, method: str, today: Decision | None, planner: str, effort: float, multiplier: float
) -> Replanning | Dispatching:
    compiled = sampler.compiled
    lowered = compiled.lowered
    has_modes = methods.has_modes_to_choose(lowered.project, lowered.status or Status(0))
    if today is None or (method != "replan" and not has_modes):
        rule = methods.dispatching(compiled, None, sampler.episodes, sampler.workers)
        return methods.for_the_odds(rule, compiled, today)
    if method == "dispatch":
        return methods.with_modes(compiled, today, sampler.workers)
    replanned = methods.replanning(compiled, today, planner, effort, multiplier)
    return replanned if method == "replan" else methods.the_better(sampler, replanned)


def _told(parts: Iterator[Sample], total: int, progress: OnProgress | None) -> Iterator[Sample]:
    done = 0
    for part in parts:
        done += len(part.common)
        if progress:
            progress("Simulating", done, total)
        yield part


def exact_finishes(odds: Forecast) -> tuple[Project, NDArray[Any]]:
    """The project on the ticks on which its scenarios were played, and the instant at which each ended there."""
    return odds._project, odds._sample.end  # noqa: SLF001


def method_of(odds: Forecast) -> Replanning | Dispatching:
    """How a forecast's scenarios were played."""
    return odds._how  # noqa: SLF001


class Forecast:
    """The odds of a project, as `forecast` returns them. Days are working days.

    Programs do not build one themselves.

    Args:
        sampler: The project's scenarios.
        how: The method by which they were played.
        sample: How they went.
        milestones: The indices of the activities whose dates the JSON has.
        effort: The effort of the planner, for pricing what could be bought.
        pace: What was learned from the work so far.
        given: The project as the user gave it, if the scenarios were played on finer ticks.
        log: When the activities finished. Without it, the sample must hold the milestones' finishes.
        targets: The percentile and the budget.
    """

    def __init__(
        self,
        sampler: Sampler,
        how: Replanning | Dispatching,
        sample: Sample,
        milestones: list[int],
        effort: float,
        pace: Pace | None = None,
        given: Project | None = None,
        *,
        log: FinishLog | None = None,
        targets: Targets | None = None,
    ) -> None:
        if log is None:
            log = FinishLog(sampler.compiled.lowered, milestones[: sample.watched_finish.shape[1]])
            [sample] = log.taken_from([sample])
        self._sampler = sampler
        self._how = how
        self._sample = sample
        self._log = log
        self._targets = targets or Targets()
        self._effort = effort
        self._pace = pace
        self._lowered = sampler.compiled.lowered
        self._project = self._lowered.project
        self._given = given or self._project
        self._criticality = sensitivity.criticality_of(self._lowered, sample)
        self._offers: list[Offer] | None = None

    def __repr__(self) -> str:
        return f"<Forecast of {len(self.costs):,} episodes: P80 is day {self.finish['p80']:g} and {self.cost['p80']:g}>"

    @property
    def costs(self) -> NDArray[Any]:
        """The total cost of each episode."""
        return self._sample.outcomes.total_cost

    @property
    def finishes(self) -> NDArray[Any]:
        """The last day of each episode."""
        return self._sample.outcomes.makespan

    @cached_property
    def cost(self) -> dict[str, float]:
        """The total cost at P10, P50, P80, P90 and the chosen percentile, under "p10" and so on."""
        return sensitivity.levels(self.costs, self._targets.percentiles)

    @cached_property
    def cost_breakdown(self) -> dict[str, float]:
        """The expected cost in six parts, which add up to it.

        "base" is the work as planned in its usual modes, with its fixed costs, and "acceleration" what other modes add.
        "overrun" is the pay for longer work and rework. "events" is what risk events charge, "responses" the prices of
        those that are taken, and "penalty" that for lateness.
        """
        return forecast_breakdown(self._lowered, self._sample)

    @cached_property
    def finish(self) -> dict[str, float]:
        """The day of the finish at P10, P50, P80, P90 and the chosen percentile, under "p10" and so on."""
        return sensitivity.levels(self.finishes, self._targets.percentiles)

    @property
    def finish_instants(self) -> NDArray[Any]:
        """For each scenario, the first instant of the project's timeline by which it had ended.

        Unlike day numbers, these tell apart the times outside the project's calendar.
        """
        played_on = self._project.timeline
        if played_on is self._given.timeline:
            return self._sample.end
        ends, position = np.unique(self._sample.end, return_inverse=True)
        return np.array([instant_on(self._given.timeline, end, played_on) for end in ends.tolist()])[position]

    @property
    def on_time_probability(self) -> float:
        """The share of the scenarios that end by the due date."""
        return float(self._sample.outcomes.on_time.mean())

    @property
    def percentile(self) -> int:
        """The chosen level of confidence, such as 80."""
        return self._targets.percentile

    @property
    def budget(self) -> float | None:
        """The budget that `forecast` was given, if any."""
        return self._targets.budget

    @property
    def joint_confidence(self) -> float | None:
        """The share of the scenarios that meet both the due date and the budget; None without a budget."""
        if self.budget is None:
            return None
        return float(np.mean(self._sample.outcomes.on_time & _within(self.costs, self.budget)))

    def probability_by(self, when: float | date) -> float:
        """Give the chance of finishing by some time.

        Args:
            when: A day number, or a date. A date without a time counts until its end.

        Returns:
            The share of the scenarios that have ended by then.

        Raises:
            ProjectError: It is a date, but the project has no start date.
        """
        if not isinstance(when, date):
            return float(np.mean(_within(self.finishes, when)))
        if self._project.start_date is None:
            raise ProjectError(f"{when:%Y-%m-%d} is a date, but the project has no start date")
        instant = self._project.timeline.instant_of(clean_datetime("the date", when, ending=True), ending=True)
        return float(np.mean(self._sample.end <= instant))

    def activity_finishes(self, percentile: int | None = None) -> dict[str, Finish]:
        """Give the P-date of each activity that is not finished.

        Past ten million finishes in all, those of activities other than milestones are from the first scenarios.

        Args:
            percentile: From 1 to 99. By default it is the forecast's own.

        Returns:
            By id, the finish that is met in this share of the scenarios. It has `day` and, if the project has a start
            date, `date` and the time `at`.

        Raises:
            ProjectError: The percentile is out of range.
        """
        level = self.percentile if percentile is None else Targets(percentile).percentile
        finishes = self._log.finishes([level])
        return {key: finishes[key][0] for key in self._project.index if key in finishes}

    @cached_property
    def criticality(self) -> dict[str, float]:
        """By id, the share of episodes in which it lay on a chain of links or resources that set the finish."""
        return dict(zip(self._project.index, self._criticality.tolist(), strict=True))

    @cached_property
    def events(self) -> list[EventSaving]:
        """The days and the cost that each risk event's removal would save, the greatest mean saving first."""
        return self._event_trials.ranking(self.percentile)

    @cached_property
    def _event_trials(self) -> EventTrials:
        return EventTrials(self._sampler, self._how)

    def what_to_pay_for(self, progress: OnProgress | None = None) -> list[Offer]:
        """Price the likeliest faster modes, one more unit of the scarcest resources, and each response to an event.

        Args:
            progress: A function that is called with a label, the offers priced and their total.

        Returns:
            The offers, the greatest saving first. Each has `kind`, `id`, `saving`, `days_saved` and their 95%
            intervals, and `in_the_odds`, which says that the odds already count it.
        """
        if self._offers is None:
            found = offers(self._sampler, self._how, self._criticality, self._effort, progress)
            found += self._event_trials.responses()
            self._offers = sorted(found, key=lambda offer: (-offer.saving, -offer.days_saved))
        return self._offers

    def to_dict(self) -> dict[str, Any]:
        """Give the figures as plain data.

        Returns:
            The "forecast" of `rework plan --json`. It has "what_to_pay_for" once that has been asked for.
        """
        project = self._project
        sample = self._sample
        percentiles = self._targets.percentiles
        expected = estimate(self.costs)
        frontier = joint.frontier(self.finishes, self.costs, self.percentile)
        document: dict[str, Any] = self._how.to_dict() | {
            "episodes": len(self.costs),
            "expected_cost": expected.mean,
            "expected_cost_ci95": expected.ci95,
            "cost_breakdown": dict(self.cost_breakdown),
            "expected_finish": float(self.finishes.mean()),
            "on_time_probability": self.on_time_probability,
            "percentile": self.percentile,
            "budget": self.budget,
            "within_budget_probability": self._within_budget_probability(),
            "joint_confidence": self.joint_confidence,
            "frontier": [{"finish": finish, "cost": cost} for finish, cost in frontier],
            "cost": dict(self.cost),
            "finish": dict(self.finish),
            **sensitivity.dated_levels(project, sample.end, percentiles),
            "criticality": dict(self.criticality),
            "drivers": [asdict(driver) for driver in sensitivity.drivers_of(self._lowered, sample)],
            "milestones": sensitivity.milestone_odds(self._lowered, self._log, sample, percentiles),
            "rework": [asdict(risk) for risk in sensitivity.rework_risks(project, sample)],
            "events": [*map(asdict, self.events)],
            "pace": self._pace and self._pace._asdict(),
        }
        if self._offers is not None:
            document["what_to_pay_for"] = [asdict(offer) for offer in self._offers]
        return document

    def _within_budget_probability(self) -> float | None:
        if self.budget is None:
            return None
        return float(np.mean(_within(self.costs, self.budget)))


def _within(values: NDArray[Any], limit: float) -> NDArray[np.bool_]:
    """A sum that is over the limit only by floating-point noise is within it."""
    return values <= limit + _ROUNDING * abs(limit)
