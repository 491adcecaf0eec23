"""The bridge from the figures of one run to those of the next, with a step for each cause.

The changes are taken over one kind at a time, in a fixed order (`stages.py`). After each the project is planned and
simulated as `rework plan` would, and the step is how far the figures moved. Each activity and each event has its own
random stream (`model/streams.py`), so all these runs meet the same draws. A step in which nothing changed is not
played, and is exactly 0.

Causes interact, so another order would share the same total out in another way.
"""

import math
import warnings
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rework_env.advice.analysis import Analysis, check_settings
from rework_env.advice.comparison.changes import Changes, in_the_plans
from rework_env.advice.comparison.day_numbers import count_alike, day_in
from rework_env.advice.comparison.matching import Matches, are_related, matches_of
from rework_env.advice.comparison.progress import in_uncertainty
from rework_env.advice.comparison.ranking import Change, ranked
from rework_env.advice.comparison.renaming import former_names, has_the_same_draws, renamed
from rework_env.advice.comparison.stages import CAUSES, PROGRESS, SETTINGS, Stages
from rework_env.advice.comparison.words import LEAST_DAYS, due_text, percent_text, sooner_or_later
from rework_env.advice.forecast.priorities import merged
from rework_env.callbacks import OnProgress
from rework_env.errors import ProjectError, ProjectWarning, quoted
from rework_env.formats.files import naming
from rework_env.model.project import Project
from rework_env.model.result import Figures, Inputs, Result
from rework_env.version import __version__

UNEXPLAINED = "unexplained"  # the one step from, or to, a result that does not hold its project


class Headline(NamedTuple):
    """The figures that are bridged, or how far a step moves them. The finish and the cost are at one percentile."""

    finish: float
    cost: float
    expected_cost: float
    on_time: float | None

    def plus(self, other: "Headline", times: float = 1) -> "Headline":
        """The sum, figure by figure, with so many times the other."""
        return Headline(
            self.finish + times * other.finish,
            self.cost + times * other.cost,
            self.expected_cost + times * other.expected_cost,
            None if self.on_time is None or other.on_time is None else self.on_time + times * other.on_time,
        )

    def minus(self, other: "Headline") -> "Headline":
        """The difference, figure by figure."""
        return self.plus(other, times=-1)

    def is_close_to(self, other: "Headline") -> bool:
        """Whether the two differ by rounding at most, as sums do that were taken in another order."""
        pairs = zip(self, other, strict=True)
        return all(math.isclose(mine or 0, theirs or 0, rel_tol=1e-12) for mine, theirs in pairs)


class Step(NamedTuple):
    """A cause, how far it moves the figures, and the changes behind it with the weightiest first."""

    cause: str
    moves: Headline
    changes: list[Change]


@dataclass
class Bridge:
    """Two runs, and the steps that add up to their difference.

    Attributes:
        old: The earlier run, under the ids of the later one, and with its finishes in that one's day numbers.
        new: The later run.
        percentile: The level at which the finish and the cost are compared.
        steps: One for each cause.
        notes: What a reader must know to take the steps rightly.
    """

    old: Result
    new: Result
    percentile: int
    steps: list[Step] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def headline(self, figures: Figures) -> Headline:
        """The figures of a run that the bridge explains."""
        level = self.percentile
        return Headline(figures.finish[level], figures.cost[level], figures.expected_cost, figures.on_time)


def compare(
    old: Result,
    new: Result,
    percentile: int | None = None,
    workers: int | None = None,
    progress: OnProgress | None = None,
) -> Bridge:
    """Explain how the figures of one run became those of another.

    Args:
        old: The earlier run.
        new: The later one.
        percentile: The level of the finish and the cost. By default it is that of the later run.
        workers: How many threads to use. By default, one for each core.
        progress: A function that is called with a label, the steps done and their total.

    Raises:
        ProjectError: The two are not of one project, or a result does not hold that percentile.
    """
    bridge = Bridge(old, new, percentile or new.settings.percentile)
    for result in old, new:
        with naming(result.source):
            _check(result, bridge.percentile)
    if old.inputs is None or new.inputs is None:
        return _as_far_as_it_goes(bridge)

    matches = matches_of(old.inputs.project, new.inputs.project, old.unique_ids, new.unique_ids)
    if not are_related(old.inputs.project, new.inputs.project, matches.tasks):
        raise _unrelated(old, new)
    _Builder(bridge, matches, workers).build(progress)
    return bridge


def _check(result: Result, percentile: int) -> None:
    if percentile not in result.figures.finish:
        levels = ", ".join(map(str, result.figures.finish))
        raise ProjectError(f"a result of an earlier release has no P{percentile}; give --percentile one of {levels}")
    try:
        check_settings(result.settings)
    except ProjectError as error:
        raise ProjectError(f"the result is damaged: in its settings, {error}") from None


class _Builder:
    """Plays the stages between two results that both hold their inputs."""

    def __init__(self, bridge: Bridge, matches: Matches, workers: int | None) -> None:
        assert bridge.old.inputs is not None
        assert bridge.new.inputs is not None
        renamed_old = renamed(bridge.old, bridge.new.inputs.project, matches)
        assert renamed_old.inputs is not None
        self._bridge = bridge
        self._workers = workers
        self._as_stored = bridge.old.inputs
        self._old = renamed_old.inputs
        self._new = bridge.new.inputs
        self._former_names = former_names(self._as_stored.project, self._new.project, matches)
        self._priorities: list[str] = []  # by which every stage is played, if both runs went by a tuned rule
        if renamed_old.priorities and bridge.new.priorities and self._old != self._new:
            self._priorities = merged(renamed_old.priorities, bridge.new.priorities)
        bridge.old = replace(renamed_old, figures=self._in_new_days(renamed_old.figures, self._old.project))

    def build(self, progress: OnProgress | None) -> None:
        bridge = self._bridge
        self._note_what_differs()
        starting_point = self._starting_point()
        moves = dict.fromkeys(CAUSES, Headline(0.0, 0.0, 0.0, 0.0))
        less_uncertain: list[Change] = []
        played: dict[str, Inputs] = {}  # by cause, its last stage
        changed: set[str] = set()  # the causes of the stages that differ from the one before
        inputs = self._old
        reached = starting_point
        stages = Stages(self._old, self._new, bridge.new.held_late).in_order()
        for done, (cause, stage) in enumerate(stages):
            if progress:
                progress("Comparing", done, len(stages))
            try:
                next_inputs = stage()
                next_reached = reached if next_inputs == inputs else self._figures_of(next_inputs)
            except ProjectError as error:
                if cause == SETTINGS:
                    raise ProjectError(f"{bridge.new.source}: {error}") from None
                bridge.notes.append(f"A step for {cause} cannot be played alone, and is part of the next: {error}.")
                continue
            if next_inputs != inputs:
                changed.add(cause)
            move = bridge.headline(next_reached).minus(bridge.headline(reached))
            moves[cause] = moves[cause].plus(move)
            if cause == PROGRESS:
                less_uncertain = in_uncertainty(reached, next_reached, bridge.percentile)
            played[cause] = next_inputs
            inputs = next_inputs
            reached = next_reached
        if progress:
            progress("Comparing", len(stages), len(stages))

        changes = Changes(bridge.old, bridge.new, played, self._former_names).by_cause()
        changes[PROGRESS] += less_uncertain
        bridge.steps = [Step(cause, moves[cause], ranked(changes[cause], moves[cause].finish)) for cause in CAUSES]
        first_changed = next((cause for cause in CAUSES if cause in changed), SETTINGS)
        self._reconcile(bridge.headline(starting_point), bridge.headline(reached), first_changed)
        self._note_a_new_due_date()

    def _starting_point(self) -> Figures:
        """The old figures as this release gives them, on the draws of the new run."""
        bridge = self._bridge
        is_as_stored = _is_ours(bridge.old) and has_the_same_draws(self._as_stored.project, self._old.project)
        if is_as_stored and not self._priorities:
            return bridge.old.figures
        with naming(bridge.old.source):
            return self._figures_of(self._old)

    def _figures_of(self, inputs: Inputs) -> Figures:
        bridge = self._bridge
        if inputs == self._new and _is_ours(bridge.new) and not self._priorities:
            return bridge.new.figures
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ProjectWarning)  # each run gave its own, and a stage is no one's project
            analysis = Analysis(self._with_common_method(inputs))
            if self._priorities:
                figures = analysis.figures_by(self._priorities, self._workers)
            else:
                plan = analysis.plan()
                figures = analysis.figures(plan, analysis.odds(plan, self._workers))
        return self._in_new_days(figures, inputs.project)

    def _with_common_method(self, inputs: Inputs) -> Inputs:
        """If both runs chose one method, so does each step. A close trial could otherwise go either way."""
        method = self._bridge.old.method
        if inputs.settings.method != "auto" or method is None or method != self._bridge.new.method:
            return inputs
        return inputs._replace(settings=replace(inputs.settings, method=method))

    def _in_new_days(self, figures: Figures, project: Project) -> Figures:
        finishes = {percent: day_in(self._new.project, project, day) for percent, day in figures.finish.items()}
        return replace(figures, finish=finishes)

    def _reconcile(self, starting_point: Headline, end_point: Headline, first_changed: str) -> None:
        """Make the steps lead from one report's figures to the other's, where those were not what was played."""
        bridge = self._bridge
        old = bridge.headline(bridge.old.figures)
        new = bridge.headline(bridge.new.figures)
        are_ours = _is_ours(bridge.old) and _is_ours(bridge.new)
        if are_ours and self._old == self._new:
            bridge.old = replace(bridge.old, figures=bridge.new.figures)
            if not old.is_close_to(new):
                bridge.notes.append(
                    "The two runs are of the same project and settings, so both are shown with the new figures. "
                    "The old report differs from them by the noise of its search and its simulations alone."
                )
            return
        if starting_point.is_close_to(old) and end_point.is_close_to(new):
            return
        rest = new.minus(old).minus(end_point.minus(starting_point))
        if not are_ours:
            what = f"the runs were made by releases {bridge.old.version} and {bridge.new.version}"
            self._add_to(SETTINGS, rest, Change(None, "Simulation", what))
        elif self._priorities:  # it was that cause which sent the search another way
            self._add_to(first_changed, rest, self._new_order_of_work(rest))
        else:
            what = "other draws, as work was renamed or put in another order; this is noise"
            self._add_to(SETTINGS, rest, Change(None, "Simulation", what))

    def _add_to(self, cause: str, rest: Headline, change: Change | None) -> None:
        steps = self._bridge.steps
        index = CAUSES.index(cause)
        moves = steps[index].moves.plus(rest)
        if change and rest.finish * moves.finish < 0:  # it went against the step, so it is not what explains it
            change = change._replace(weight=0)
        changes = [*steps[index].changes, change] if change else steps[index].changes
        steps[index] = Step(cause, moves, ranked(changes, moves.finish))

    def _new_order_of_work(self, moves: Headline) -> Change | None:
        if abs(moves.finish) < LEAST_DAYS:
            return None
        effect = sooner_or_later(moves.finish)
        what = f"the search now gives the resources out in another order, and by that alone the finish is {effect}"
        return Change(None, "Order of work", what, abs(moves.finish))

    def _note_what_differs(self) -> None:
        notes = self._bridge.notes
        old = self._as_stored
        new = self._new
        if not count_alike(old.project, new.project):
            notes.append("The start date or the calendar differs, so all working days are counted as in the new run.")
        if day_in(new.project, old.project, old.status.day, ending=False) > new.status.day:
            notes.append("The new run has an earlier status date than the old one. Were the two given in that order?")
        if old.project.currency and new.project.currency and old.project.currency != new.project.currency:
            notes.append(f"The old costs are in {old.project.currency}, and have not been converted.")
        methods = {self._bridge.old.method, self._bridge.new.method}
        if methods == {"replan", "dispatch"} and old.settings.method == new.settings.method:
            notes.append(
                "One run's simulations replan and the other's go by priority, which is a small part of a step. "
                "Give both runs the same --method to rule that out."
            )
        if old.settings.time_limit is not None:
            notes.append("The old run searched for a set time, so a step may hold some of the search's luck.")

    def _note_a_new_due_date(self) -> None:
        """A slip would read as good news if the due date has slipped with it."""
        bridge = self._bridge
        before = due_text(self._old.project)
        after = due_text(self._new.project)
        if before == after or not (self._old.project.due_date and self._new.project.due_date):
            return
        on_time = bridge.headline(bridge.new.figures).minus(bridge.steps[-1].moves).on_time or 0
        note = f"The due date has moved from {before} to {after}. By the old one, the chance of being on time"
        bridge.notes.append(f"{note} is now {percent_text(round(on_time, 2))}.")
        if bridge.new.is_due_as_filed:
            bridge.notes.append("It is only the finish in the file; to hold it, give both runs the same --due-date.")


def _is_ours(result: Result) -> bool:
    """Whether this release made it, and so would give the same figures again."""
    return result.version == __version__


def _as_far_as_it_goes(bridge: Bridge) -> Bridge:
    """The bridge without both projects, which has only the difference and the activities whose planned days moved."""
    old = bridge.old
    new = bridge.new
    shared = old.plan.keys() & new.plan.keys()
    as_long = [key for key in shared if round(old.plan[key].length, 6) == round(new.plan[key].length, 6) > 0]
    fewest = min(len(old.plan), len(new.plan))
    if len(shared) < fewest / 2 or (old.name != new.name and len(as_long) < fewest / 3):
        raise _unrelated(old, new)
    moves = bridge.headline(new.figures).minus(bridge.headline(old.figures))
    bridge.steps.append(Step(UNEXPLAINED, moves, ranked(in_the_plans(old, new), moves.finish)))
    for result in old, new:
        if result.inputs is None:
            bridge.notes.append(
                f"{result.source} is from a release before 0.4.0 and does not hold its project, so the change cannot "
                "be split by cause. For that, run `rework plan` on its files again."
            )
    return bridge


def _unrelated(old: Result, new: Result) -> ProjectError:
    names = f"{quoted(old.name)} and {quoted(new.name)}"
    cause = f"are not results of one project: {names} have too few activities in common"
    return ProjectError(f"{old.source} and {new.source} {cause}")
