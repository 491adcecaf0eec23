"""The activities and events behind each step of a comparison, in a planner's words.

Nothing is simulated here. `progress.py` and `differences.py` have the phrases, and `ranking.py` puts them in order.
"""

from collections.abc import Iterator

from rework_env.advice.comparison import differences
from rework_env.advice.comparison.progress import ProgressMade
from rework_env.advice.comparison.ranking import FIRST, Change, Weights
from rework_env.advice.comparison.stages import PROGRESS, RISKS, SCHEDULE
from rework_env.advice.comparison.words import LEAST_DAYS, days_text
from rework_env.model.result import Inputs, Result


class Changes:
    """Lists the differences between the stages of two results, which have the same ids for the same things."""

    def __init__(self, old: Result, new: Result) -> None:
        self._old = old
        self._new = new
        self._weights = Weights(old, new)

    def of(self, cause: str, before: Inputs, after: Inputs) -> list[Change]:
        """What one step changes, the weightiest first."""
        if before == after:
            return []
        if cause == PROGRESS:
            found = ProgressMade(self._old, self._new, after.status).changes()
        elif cause == SCHEDULE:
            found = [*_about_the_project(differences.in_time_and_resources(before, after)), *self._work(before, after)]
        elif cause == RISKS:
            found = [*self._events(before, after), *self._ranges(before, after)]
        else:
            found = _about_the_project(differences.in_settings(before, after))
        return sorted(found, key=lambda change: -change.weight)

    def in_the_plans(self) -> list[Change]:
        """All that two plans alone can say: which activities came and went, and which are longer or shorter."""
        old = self._old.plan
        new = self._new.plan
        inputs = self._new.inputs or self._old.inputs
        names = {activity.id: activity.name for activity in inputs.project.activities} if inputs else {}
        found = []
        for key in dict.fromkeys([*new, *old]):
            before = old[key].length if key in old else 0
            after = new[key].length if key in new else 0
            if key not in old:
                what = "is only in the new plan"
            elif key not in new:
                what = "is only in the old plan"
            elif abs(after - before) >= LEAST_DAYS:
                what = f"takes {days_text(after)} in the plan, and took {days_text(before)}"
            else:
                continue
            found.append(Change(key, names.get(key, ""), what, self._weights.of_activity(key, after - before)))
        return sorted(found, key=lambda change: -change.weight)

    # The schedule

    def _work(self, before: Inputs, after: Inputs) -> Iterator[Change]:
        old = before.project
        new = after.project
        for activity in new.activities:
            length = activity.modes[0].duration
            if activity.id not in old.index:
                what = f"was added, with {days_text(length)}" if length else "was added, as a milestone"
                yield Change(activity.id, activity.name, what, self._weights.of_activity(activity.id, length))
                continue
            earlier = old.activities[old.index[activity.id]]
            if phrases := differences.in_work(earlier, activity, old, new):
                # A new link or date may move an activity by any days. Its own length stands in for them.
                is_moved = differences.is_placed_otherwise(earlier, activity, old, new)
                days = max(length, 1) if is_moved else length - earlier.modes[0].duration
                weight = self._weights.of_activity(activity.id, days)
                yield Change(activity.id, activity.name, "; ".join(phrases), weight)
        for activity in old.activities:
            if activity.id not in new.index:
                length = activity.modes[0].duration
                what = f"was removed, with {days_text(length)}" if length else "was removed"
                yield Change(activity.id, activity.name, what, self._weights.of_activity(activity.id, length))
        old_groups = {group.id: group for group in old.groups}
        for group in new.groups:
            earlier_links = old_groups[group.id].predecessors if group.id in old_groups else ()
            if phrases := differences.in_links(earlier_links, group.predecessors, old, new):
                yield Change(group.id, group.name, "; ".join(phrases), 1)
        kept_events = {event.id for event in new.events}
        for event in old.events:
            if event.id not in kept_events:
                what = "has gone with the work that it could hit"
                yield Change(event.id, event.name, what, self._weights.of_event(event.id))

    # The risks

    def _events(self, before: Inputs, after: Inputs) -> Iterator[Change]:
        old = {event.id: event for event in before.project.events}
        new = {event.id: event for event in after.project.events}
        for key, event in (new | old).items():
            if key not in old:
                phrases = [f"was added: {differences.event_text(event, after.project)}"]
            elif key not in new:
                phrases = [f"was removed: {differences.event_text(event, after.project)}"]
            else:
                phrases = differences.in_event(old[key], new[key], after.project)
            if phrases:
                yield Change(key, event.name, "; ".join(phrases), self._weights.of_event(event.id))

    def _ranges(self, before: Inputs, after: Inputs) -> Iterator[Change]:
        old = before.project
        new = after.project
        if old.correlation != new.correlation:
            yield Change(None, "Correlation of the ranges", f"{new.correlation:g}, and was {old.correlation:g}", FIRST)
        for activity in new.activities:
            if activity.id not in old.index:
                continue
            earlier = old.activities[old.index[activity.id]]
            if phrases := differences.in_risks(earlier, activity, new):
                days = differences.days_at_risk(activity) - differences.days_at_risk(earlier)
                weight = self._weights.of_activity(activity.id, days)
                yield Change(activity.id, activity.name, "; ".join(phrases), weight)


def _about_the_project(found: Iterator[tuple[str, str]]) -> list[Change]:
    return [Change(None, name, what, FIRST) for name, what in found]
