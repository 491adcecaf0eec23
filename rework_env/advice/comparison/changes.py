"""The activities and events behind each step of a comparison, in a planner's words.

Nothing is simulated here. `progress.py` and `differences.py` have the phrases, and `ranking.py` puts them in order.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from rework_env.advice.comparison import differences
from rework_env.advice.comparison.progress import ProgressMade
from rework_env.advice.comparison.ranking import FIRST, Change, Weights
from rework_env.advice.comparison.stages import PROGRESS, RISKS, SCHEDULE, SETTINGS
from rework_env.advice.comparison.words import LEAST_DAYS, days_text
from rework_env.model.lowering.repeats import activity_of
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.result import Inputs, Result

_OUTCOMES = {True: "it has happened", False: "it can no longer happen"}  # of a new risk event


class Changes:
    """Lists the differences between two results.

    Args:
        old: The earlier run, under the ids and names of the later one.
        new: The later run.
        stages: By cause, the inputs after its last stage.
        former_names: By id, the old name of each activity that has another now.
    """

    def __init__(self, old: Result, new: Result, stages: Mapping[str, Inputs], former_names: Mapping[str, str]) -> None:
        assert old.inputs is not None
        assert new.inputs is not None
        self._results = old, new
        self._old = old.inputs
        self._new = new.inputs
        self._stages = stages
        self._former_names = former_names
        self._weights = Weights(old, new)

    def by_cause(self) -> dict[str, list[Change]]:
        """The changes of each step, in no order."""
        progress = self._stages.get(PROGRESS)
        return {
            PROGRESS: ProgressMade(*self._results, progress).changes() if progress else [],
            SCHEDULE: [*_about_the_project(differences.in_time_and_resources(self._old, self._new)), *self._work()],
            RISKS: [*self._events(), *self._ranges()],
            SETTINGS: _about_the_project(differences.in_settings(self._old, self._new)),
        }

    # The schedule

    def _work(self) -> Iterator[Change]:
        old = self._old.project
        new = self._new.project
        for activity in new.activities:
            if activity.id in old.index:
                yield from self._edits(activity)
            else:
                yield self._came_or_went(activity, "was added")
        for activity in old.activities:
            if activity.id not in new.index:
                yield self._came_or_went(activity, "was removed")

        old_groups = {group.id: group for group in old.groups}
        for group in new.groups:
            earlier_links = old_groups[group.id].predecessors if group.id in old_groups else ()
            if phrases := differences.in_links(earlier_links, group.predecessors, old, new):
                yield Change(group.id, group.name, "; ".join(phrases), weight=1)

        kept_events = {event.id for event in self._before_the_risks().events}
        for event in old.events:
            if event.id not in kept_events:
                what = "has gone with the work that it could hit"
                yield Change(event.id, event.name, what, self._weights.of_event(event.id))

    def _came_or_went(self, activity: Activity, verb: str) -> Change:
        mode = activity.modes[0]
        what = f"{verb}, with {days_text(mode.duration)}" if mode.duration else f"{verb}, as a milestone"
        weight = self._weights.of_activity(activity.id, mode.duration)
        return Change(activity.id, activity.name, what, weight, mode.total_cost)

    def _edits(self, activity: Activity) -> Iterator[Change]:
        old = self._old.project
        new = self._new.project
        earlier = self._as_progress_left_it(activity)
        phrases = differences.in_work(earlier, activity, old, new)
        if not phrases:
            return
        if activity.id in self._former_names:
            phrases.append(f"was called {self._former_names[activity.id]}")
        before = earlier.modes[0]
        after = activity.modes[0]
        # A new link or date may move an activity by any days. Its own length stands in for them.
        is_moved = differences.is_placed_otherwise(earlier, activity, old, new)
        days = max(after.duration, 1) if is_moved else after.duration - before.duration
        weight = self._weights.of_activity(activity.id, days)
        yield Change(activity.id, activity.name, "; ".join(phrases), weight, after.total_cost - before.total_cost)

    def _as_progress_left_it(self, activity: Activity) -> Activity:
        """The old activity, with those of its new modes and dates that are no edit but the record of progress."""
        earlier = activity_of(self._old.project, activity.id)
        played = activity_of(self._stages[PROGRESS].project, activity.id) if PROGRESS in self._stages else earlier
        fields = ("modes", "parts", "side_by_side", "not_before", "deadline")
        values = {field: getattr(activity, field) for field in fields}
        recorded = {field: value for field, value in values.items() if getattr(played, field) == value}
        if activity.id in self._results[1].held_late:  # its date follows from those of the other work
            recorded["not_before"] = activity.not_before
        return replace(earlier, **recorded)

    # The risks

    def _before_the_risks(self) -> Project:
        """The new schedule with the old risks, if that could be played; otherwise the old project."""
        return self._stages.get(SCHEDULE, self._old).project

    def _events(self) -> Iterator[Change]:
        project = self._new.project
        old = {event.id: event for event in self._before_the_risks().events}
        new = {event.id: event for event in project.events}
        for key, event in (new | old).items():
            if key not in old:
                phrases = [f"was added: {differences.event_text(event, project)}"]
                if key in self._new.status.events:
                    phrases.append(_OUTCOMES[self._new.status.events[key]])
            elif key not in new:
                phrases = [f"was removed: {differences.event_text(event, project)}"]
            else:
                phrases = differences.in_event(old[key], new[key], project)
            if phrases:
                money = differences.mean_cost(new.get(key)) - differences.mean_cost(old.get(key))
                yield Change(key, event.name, "; ".join(phrases), self._weights.of_event(key), money)

    def _ranges(self) -> Iterator[Change]:
        old = self._old.project
        new = self._new.project
        if old.correlation != new.correlation:
            yield Change(None, "Correlation of the ranges", f"{new.correlation:g}, and was {old.correlation:g}", FIRST)
        played = self._before_the_risks()
        for activity in new.activities:
            if activity.id not in old.index:
                continue
            earlier = activity_of(played, activity.id)
            as_given = activity_of(old, activity.id)
            if phrases := differences.in_risks(earlier, activity, as_given, new):
                days = differences.days_at_risk(activity) - differences.days_at_risk(earlier)
                weight = self._weights.of_activity(activity.id, days)
                yield Change(activity.id, activity.name, "; ".join(phrases), weight)


def in_the_plans(old: Result, new: Result) -> list[Change]:
    """All that two plans alone can say: which activities came and went, and which are longer or shorter."""
    inputs = new.inputs or old.inputs
    names = {activity.id: activity.name for activity in inputs.project.activities} if inputs else {}
    weights = Weights(old, new)
    found = []
    for key in dict.fromkeys([*new.plan, *old.plan]):
        before = old.plan[key].length if key in old.plan else 0
        after = new.plan[key].length if key in new.plan else 0
        if key not in old.plan:
            what = "is only in the new plan"
        elif key not in new.plan:
            what = "is only in the old plan"
        elif abs(after - before) >= LEAST_DAYS:
            what = f"takes {days_text(after)} in the plan, and took {days_text(before)}"
        else:
            continue
        found.append(Change(key, names.get(key, ""), what, weights.of_activity(key, after - before)))
    return found


def _about_the_project(found: Iterator[tuple[str, str]]) -> list[Change]:
    return [Change(None, name, what, FIRST) for name, what in found]
