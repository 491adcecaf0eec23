"""Risk events and rework loops in plain Python, for projects with plain links. It shares no code with the product."""

import math
from typing import NamedTuple


class Job(NamedTuple):
    original: object
    share: float
    after: list  # the ids of the jobs that it waits for
    judged_by: object = None  # for a repeat: the attempt whose verdict asked for it


def triangular(impact, quantile):
    low, peak, high = impact if isinstance(impact, tuple) else (impact,) * 3
    if low == high:
        return low
    if quantile < (peak - low) / (high - low):
        return low + math.sqrt(quantile * (high - low) * (peak - low))
    return high - math.sqrt((1 - quantile) * (high - low) * (high - peak))


class Reference:
    """`scenario` is a scenario as the environments take it."""

    def __init__(self, project, scenario):
        self.project, self.scenario = project, scenario
        self.by_id = {each.id: each for each in project.activities}
        self.happening = [
            (each, scenario["events"][each.id]) for each in project.events if each.id in scenario["events"]
        ]

    def jobs(self):
        """All the work that is done. A repeat is known by its activity, its judge and the number of the loop."""
        jobs, last = {}, {}
        for activity in self.project.activities:
            jobs[activity.id] = Job(activity, 1, [last[key] for key in activity.predecessors])
            last[activity.id] = activity.id
            for loop in range(self._loops(activity)):
                trigger, repeats = last[activity.id], [(key, activity.id, loop) for key in activity.sends_back]
                for repeat in repeats:
                    earlier = [other for other in repeats if other[0] in self.ancestors(repeat[0])]
                    jobs[repeat] = Job(self.by_id[repeat[0]], activity.redo, [trigger, *earlier], trigger)
                last[activity.id] = activity.id, activity.id, loop
                jobs[last[activity.id]] = Job(activity, 1, [trigger, *repeats], trigger)
        return jobs

    def ancestors(self, key):
        return {each for other in self.by_id[key].predecessors for each in (other, *self.ancestors(other))}

    def length(self, job, mode):
        activity, days = job.original, job.original.modes[mode].duration
        if activity.spread:
            days *= triangular((activity.spread.low, 1, activity.spread.high), self.scenario[activity.id]["quantile"])
        hits = [(event, quantile) for event, quantile in self.happening if activity.id in event.activities]
        days *= math.prod(triangular(event.factor or 1, quantile) for event, quantile in hits)
        days += sum(triangular(event.days or 0, quantile) for event, quantile in hits)
        whole = max(1, math.floor(days + 0.5))
        return whole - math.floor((1 - job.share) * whole + 1e-9)

    def cost(self, jobs, modes):
        rates = {key: job.original.modes[modes[key]] for key, job in jobs.items()}
        pay = sum(mode.cost / mode.duration * self.length(jobs[key], modes[key]) for key, mode in rates.items())
        pay += sum(rates[key].fixed_cost for key in self.by_id)  # a repeat has none
        return pay + sum(triangular(event.cost or 0, quantile) for event, quantile in self.happening)

    def earliest_end(self, jobs):
        """In the first modes, with no resources."""
        ends = {}

        def end(key):
            if key not in ends:
                ends[key] = max(map(end, jobs[key].after), default=0) + self.length(jobs[key], 0)
            return ends[key]

        return max(map(end, jobs))

    def rows_of(self, jobs, schedule):
        """An activity's repeats are numbered in the order of the verdicts."""
        rows, left, numbers = {}, dict(jobs), {}
        by_id = {row.id: row for row in schedule.activities}
        for key in self.by_id:
            rows[key] = by_id.pop(left.pop(key).original.id)
        while left:
            key = min(
                (key for key in left if left[key].judged_by in rows), key=lambda key: rows[left[key].judged_by].finish
            )
            numbers[key[0]] = numbers.get(key[0], 1) + 1
            rows[key] = by_id.pop(f"{left.pop(key).original.id} ({numbers[key[0]]})")
        assert not by_id
        return rows

    def _loops(self, activity):
        verdicts = [each["rework"] for each in self.scenario[activity.id]["judgements"]]
        return [*verdicts, False].index(False) if activity.sends_back else 0
