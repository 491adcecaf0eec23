"""What has happened between two runs, against the plan of the first: the changes behind the step for progress."""

from collections.abc import Iterator

from rework_env.advice.comparison.day_numbers import day_in
from rework_env.advice.comparison.ranking import LAST, Change, Weights
from rework_env.advice.comparison.words import LEAST_DAYS, day_text, days_text, money_text, number_text, sooner_or_later
from rework_env.model.parts import Activity
from rework_env.model.result import Figures, Inputs, PlannedDays, Result
from rework_env.model.status import StartedActivity

_LEAST_NEARER = 1  # days; a smaller change of the margin over the median is not worth a line
_OUTCOMES = {True: "has happened", False: "can no longer happen", None: "is open again"}  # of a risk event


class ProgressMade:
    """Sets the new run's status against the old run's plan.

    Args:
        old: The earlier run, under the ids of the later one.
        new: The later run.
        played: The stage with which the step was played. Its status settles only the events that the old run knew.
    """

    def __init__(self, old: Result, new: Result, played: Inputs) -> None:
        assert old.inputs is not None
        assert new.inputs is not None
        self._old = old
        self._new = new
        self._old_project, self._old_status, _ = old.inputs
        self._project, self._status, _ = new.inputs
        self._played = played
        self._weights = Weights(old, new)

    def changes(self) -> list[Change]:
        """All of them, in no order."""
        return [*self._work(), *self._repeats(), *self._events(), *self._pace(), *self._status_date()]

    def _work(self) -> Iterator[Change]:
        earlier_rows = {row.id: row for row in self._old_status.activities}
        rows = {row.id: row for row in self._status.activities}
        for activity in self._old_project.activities:
            earlier = earlier_rows.get(activity.id)
            row = rows.get(activity.id)
            had_finished = earlier is not None and earlier.finish is not None
            if activity.id not in self._project.index or (had_finished and earlier == row):
                continue
            if row is None:
                yield from self._not_started(activity, had_started=earlier is not None)
            else:
                earlier_restarts = len(earlier.restarts) if earlier else 0
                yield from self._started(activity, row, len(row.restarts) - earlier_restarts)

    def _not_started(self, activity: Activity, had_started: bool) -> Iterator[Change]:
        planned_start = self._old_days(activity.id).start
        days_waited = self._own_late_start(activity, max(self._status.day, planned_start))
        weight = self._weights.of_activity(activity.id, days_waited)
        if had_started:
            yield Change(activity.id, activity.name, "is no longer recorded as started", weight)
        elif planned_start < self._status.day:
            what = f"was to start on {day_text(self._project, planned_start, ending=False)}, and has not"
            yield Change(activity.id, activity.name, what, weight)

    def _started(self, activity: Activity, row: StartedActivity, times_sent_back: int) -> Iterator[Change]:
        planned = self._old_days(activity.id)
        now = self._new.plan[activity.id]
        phrases = []
        if abs(now.start - planned.start) >= LEAST_DAYS:
            phrases.append(f"started {sooner_or_later(now.start - planned.start)} than planned")
        if times_sent_back > 0:
            phrases.append("was sent back" if times_sent_back == 1 else f"was sent back {times_sent_back} times")
        allowed = self._old.plan[activity.id]  # a length is in working days, whatever the calendar has become
        overrun = now.length - allowed.length
        is_as_estimated = row.finish is not None and abs(now.length - allowed.work) < LEAST_DAYS
        if abs(overrun) >= LEAST_DAYS and not is_as_estimated:
            phrases.append(_length_text(now, allowed, is_finished=row.finish is not None))
        before, after = self._prices(activity, row)
        earlier_price = money_text(before, self._project)
        price = money_text(after, self._project)
        if price != earlier_price:
            phrases.append(f"its cost is {price}, and was {earlier_price}")
        if row.finish is not None and not phrases:
            phrases.append("finished as planned")
        if phrases:
            weight = self._weights.of_activity(activity.id, self._own_late_start(activity, now.start) + overrun)
            yield Change(activity.id, activity.name, "; ".join(phrases), weight, after - before)

    def _prices(self, activity: Activity, row: StartedActivity) -> tuple[float, float]:
        """The price of the mode in which it runs: in the old project, and as its progress has brought it up to date."""
        project = self._played.project
        mode = project.activities[project.index[activity.id]].modes[row.mode - 1]
        earlier = activity.modes[min(row.mode, len(activity.modes)) - 1]
        return earlier.total_cost, mode.total_cost

    def _repeats(self) -> Iterator[Change]:
        """Work that a review has sent back is a row of its own in a plan, with an id such as "A (2)"."""
        started = {row.id: row for row in self._status.activities}
        for key, now in self._new.plan.items():
            original = self._project.original_of(key)
            if key in self._project.index or original is None:
                continue
            allowed = self._old.plan.get(key)
            if allowed is None:
                what = f"is a repeat, of {days_text(now.work)}"
            elif key in started and abs(now.length - allowed.length) >= LEAST_DAYS:
                what = _length_text(now, allowed, is_finished=started[key].finish is not None)
            else:
                continue
            weight = self._weights.of_activity(key, now.length - (allowed.length if allowed else 0))
            yield Change(key, self._project.activities[original].name, what, weight)

    def _own_late_start(self, activity: Activity, start: float) -> float:
        """The days by which a start is late, less as many as the work before it accounts for. Early is negative."""
        late_start = start - self._old_days(activity.id).start
        project = self._project
        slips = []
        for index in project.predecessors[project.index[activity.id]]:
            key = project.activities[index].id
            # Work that was put in before it accounts for all the wait until its own finish.
            was_to_end = self._old_days(key).finish if key in self._old.plan else self._old_days(activity.id).start
            slips.append(self._new.plan[key].finish - was_to_end)
        old_index = self._old_project.index[activity.id]
        earlier = [self._old_project.activities[index].id for index in self._old_project.predecessors[old_index]]
        if late_start < 0 and any(key not in project.index for key in earlier):  # what it waited for was removed
            return 0
        least, most = sorted((0, late_start))
        inherited = min(max(max(slips, default=0), least), most)
        return late_start - inherited

    def _old_days(self, key: str) -> PlannedDays:
        """An activity's days in the old plan, as the new run counts them."""
        start, finish, _ = self._old.plan[key]
        return PlannedDays(
            day_in(self._project, self._old_project, start, ending=start == finish),
            day_in(self._project, self._old_project, finish),
        )

    def _events(self) -> Iterator[Change]:
        for event in self._old_project.events:
            outcome = self._played.status.events.get(event.id)
            is_kept = any(event.id == other.id for other in self._project.events)
            if is_kept and outcome != self._old_status.events.get(event.id):
                yield Change(event.id, event.name, _OUTCOMES[outcome], self._weights.of_event(event.id))

    def _pace(self) -> Iterator[Change]:
        """The odds learn from the work so far how long the rest will take, which may outweigh any one activity."""
        before = self._old.pace
        after = self._new.pace
        if after is None or (before is not None and f"{before:.2f}" == f"{after:.2f}"):
            return
        what = f"is now expected to take {after:.2f} times its estimates, going by the work so far"
        if before is None:
            yield Change(None, "The work that is left", what)
            return
        days_left = max(self._new.figures.finish[50] - self._status.day, 0)
        yield Change(None, "The work that is left", f"{what}; it was {before:.2f}", days_left * abs(1 - before / after))

    def _status_date(self) -> Iterator[Change]:
        before = day_text(self._old_project, self._old_status.day, ending=False)
        after = day_text(self._project, self._status.day, ending=False)
        if before != after:
            yield Change(None, "Status date", f"{after}, and was {before}", LAST)


def in_uncertainty(before: Figures, after: Figures, percentile: int) -> list[Change]:
    """Work that is done can no longer overrun, so a percentile draws nearer to the median even if all goes to plan."""
    margin_before, margin_after = [figures.finish[percentile] - figures.finish[50] for figures in (before, after)]
    days_sooner = before.finish[percentile] - after.finish[percentile]
    days_nearer = min(margin_before - margin_after, days_sooner)  # a median that has slipped towards it is no good news
    if percentile < 50 or days_nearer < _LEAST_NEARER:
        return []
    margins = f"{days_text(margin_after)} from the P50, and lay {days_text(margin_before)} from it"
    return [Change(None, "Uncertainty", f"less is left to go wrong, so the P{percentile} lies {margins}", days_nearer)]


def _length_text(now: PlannedDays, allowed: PlannedDays, is_finished: bool) -> str:
    verb = "took" if is_finished else "is now expected to take"
    text = f"{verb} {days_text(now.length)}, where the plan allowed {number_text(allowed.work)}"
    return f"{text} and a buffer of {number_text(allowed.buffer)}" if allowed.buffer >= LEAST_DAYS else text
