"""The extended model in plain Python, written from docs/model.md. It walks through time, and shares no code with the
kernel or the timeline. Moments are minutes from the start; with one calendar, ticks."""

import bisect
import functools
import math
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from graphlib import TopologicalSorter
from itertools import takewhile

from scipy import stats

from rework_env import Link

DAYS = 1500


@functools.cache
def _ticks(week, exceptions, start, tick_minutes):
    """The begin and end of each tick, by walking through the half hours."""
    begins, ends, worked = [], [], 0
    for minute in range(0, DAYS * 1440, 30):
        when = start + timedelta(minutes=minute)
        hours = dict(exceptions).get(when.date(), dict(week).get(when.strftime("%a").lower(), ""))
        if any(shift[:5] <= when.strftime("%H:%M") < shift[6:] for shift in hours.split()):
            if worked % tick_minutes == 0:
                begins.append(minute)
            worked += 30
            if worked % tick_minutes == 0:
                ends.append(minute + 30)
    return begins, ends


class Time:
    def __init__(self, project):
        self.project = project
        self.several = len(project.timeline.calendars) > 1
        self.ticks = dict.fromkeys(
            [None, "elapsed", *(each.name for each in project.calendars)], (range(10**5), range(1, 10**5))
        )
        if self.several:
            hours = {each.name: (each.week, each.exceptions) for each in project.calendars}
            hours[None] = hours[project.calendars[0].name]
            hours["elapsed"] = dict.fromkeys(["mon", "tue", "wed", "thu", "fri", "sat", "sun"], "00:00-24:00"), {}
            for name, (week, exceptions) in hours.items():
                minutes = 480 // project.ticks_per_day
                self.ticks[name] = _ticks(tuple(week.items()), tuple(exceptions.items()), project.start_date, minutes)

    def count(self, days, calendar):
        return round(days * self.project.ticks_per_day * (3 if calendar == "elapsed" else 1))

    def begun(self, calendar, moment):
        return bisect.bisect_left(self.ticks[calendar][0], moment)

    def done(self, calendar, moment):
        return bisect.bisect_right(self.ticks[calendar][1], moment)

    def after(self, calendar, moment, ticks):
        begins, ends = self.ticks[calendar]
        if ticks < 0:
            return begins[max(0, self.done(calendar, moment) + ticks)]
        return ends[self.begun(calendar, moment) + ticks - 1] if ticks else moment

    def day(self, moment):
        return self.begun(None, moment) / self.project.ticks_per_day

    def moment(self, when):
        if not isinstance(when, datetime):
            return self.ticks[None][0][self.count(when, None)]
        return (when - self.project.start_date) // timedelta(minutes=1)


def factor(spread, quantile):
    low, width = spread.low, (spread.high or 0) - (spread.low or 0)
    distributions = {
        "uniform": lambda: stats.uniform(low, width),
        "triangular": lambda: stats.triang((1 - low) / width, low, width),
        "pert": lambda: stats.beta(1 + 4 * (1 - low) / width, 1 + 4 * (spread.high - 1) / width, low, width),
        "beta": lambda: stats.beta(spread.a, spread.b, low, width),
        "exponential": stats.expon,
        "lognormal": lambda: stats.lognorm(spread.sigma),
    }
    return float(distributions[spread.law]().ppf(quantile))


@dataclass
class Run:
    mode: int
    start: int
    length: int
    kept: int = 0
    restarts: list = field(default_factory=list)
    end: int = 0
    judgement: float = math.inf
    end_is_event: bool = False


class Reference:
    """A plan maps each unstarted activity's id to (mode index, start). Links on groups are not known."""

    def __init__(self, project, scenario):
        self.project, self.scenario, self.time = project, scenario, Time(project)
        self.activities = {each.id: each for each in project.activities}
        self.links = {
            each.id: [link if isinstance(link, Link) else Link(link) for link in each.predecessors]
            for each in project.activities
        }
        self.order = list(
            TopologicalSorter({key: [x.id for x in own] for key, own in self.links.items()}).static_order()
        )
        self.today, self.runs, self.ended = 0, {}, False

    def bound(self, key, link):
        """Where a link holds its successor to, or None while that is not known."""
        run = self.runs.get(link.id)
        date = run and (run.start if link.type[0] == "S" else self.finish(link.id))
        calendar = link.calendar or self.activities[key].calendar
        return None if date is None else self.time.after(calendar, date, self.time.count(link.lag, calendar))

    def finish(self, key):
        if key not in self.runs or self.event(key) < math.inf:
            return None
        bounds = [self.bound(key, link) for link in self.links[key] if link.type[1] == "F"]
        return None if None in bounds else max([self.runs[key].end, *bounds])

    def event(self, key):
        run = self.runs[key]
        return min(run.judgement, run.end if run.end_is_event else math.inf)

    def may_start(self, key, mode, moment, blocked):
        for link in self.links[key]:
            if link.type[1] == "S" and link.lag < 0 and link.id in blocked:
                return False
            if (
                link.type[1] == "S"
                and link.lag >= 0
                and (self.bound(key, link) is None or self.bound(key, link) > moment)
            ):
                return False
        load, chosen = self.load(moment), self.activities[key].modes[mode]
        return not chosen.duration or all(
            load[each.name] + chosen.demands.get(each.name, 0) <= each.capacity + 1e-9
            for each in self.project.resources
            if each.renewable
        )

    def load(self, moment):
        load = Counter()
        for key, run in self.runs.items():
            if run.start <= moment < run.end:
                load.update(self.activities[key].modes[run.mode].demands)
        return load

    def start(self, key, mode, moment):
        activity = self.activities[key]
        length = self.time.count(activity.modes[mode].duration, activity.calendar)
        if activity.spread and length:
            length = max(1, math.floor(factor(activity.spread, self.scenario[key]["quantile"]) * length + 0.5))
        self.runs[key] = Run(mode, moment, length)
        self.attempt(key, moment)

    def attempt(self, key, moment):
        activity, run = self.activities[key], self.runs[key]
        rest, number = run.length - run.kept, len(run.restarts)
        run.end, run.judgement = self.time.after(activity.calendar, moment, rest), math.inf
        run.end_is_event = bool(activity.spread and rest)
        if rest and number < len(list(takewhile(bool, activity.rework))):
            at = self.scenario[key]["judgements"][number]["at"]
            ticks = rest if activity.judged == "at_end" else 1 + math.floor(at * rest)
            run.judgement = self.time.after(activity.calendar, moment, ticks)

    def step(self, plan, next_moment):
        """Follow the plan to the next event, and return the reward."""
        before, blocked, last_start = self.accrued(), set(), self.today
        risky = [self.activities[key].spread or any(self.activities[key].rework[:1]) for key in plan]
        certain = not any(risky) and self.next_event() == math.inf
        for key in sorted((key for key in self.order if key in plan), key=lambda key: plan[key][1]):
            if plan[key][1] >= self.next_event():
                break
            if certain or self.may_start(key, *plan[key], blocked):
                self.start(key, *plan[key])
                last_start = plan[key][1]
            else:
                blocked.add(key)
        if self.next_event() < math.inf:
            self.today = self.next_event()
            self.settle()
        elif blocked:
            self.today = next_moment(last_start)
        else:
            self.today, self.ended = max(map(self.finish, self.runs)), True
        return before - self.accrued()

    def next_event(self):
        return min(map(self.event, self.runs), default=math.inf)

    def settle(self):
        for key, run in self.runs.items():
            activity = self.activities[key]
            if run.judgement == self.today:
                run.judgement = math.inf
                if self.scenario[key]["judgements"][len(run.restarts)]["rework"]:
                    done = (
                        run.length
                        - self.time.done(activity.calendar, run.end)
                        + self.time.done(activity.calendar, self.today)
                    )
                    run.kept = math.floor((1 - Fraction(str(activity.redo))) * done)
                    run.restarts.append(self.today)
                    self.attempt(key, self.today)
            run.end_is_event &= run.end > self.today

    def accrued(self):
        cost = self.project.penalty_per_day * max(0, self.time.day(self.today) - self.project.due_date)
        for key, run in self.runs.items():
            calendar, mode = self.activities[key].calendar, self.activities[key].modes[run.mode]
            ticks = self.time.done(calendar, min(self.today, run.end)) - self.time.done(calendar, run.start)
            cost += mode.fixed_cost
            cost += mode.cost * ticks / self.time.count(mode.duration, calendar) if mode.duration else mode.cost
        return cost

    def faults(self, leads_hold):
        """How the finished episode breaks a link, a date, a calendar or a capacity."""
        found = []
        for key, run in self.runs.items():
            activity = self.activities[key]
            for link in self.links[key]:
                is_lead = link.type[1] == "S" and link.lag < 0
                date = run.start if link.type[1] == "S" else self.finish(key)
                if date < self.bound(key, link) and (leads_hold or not is_lead):
                    found.append(f"{key} breaks {link}")
            if activity.not_before and run.start < self.time.moment(activity.not_before):
                found.append(f"{key} starts too soon")
            if run.length and run.start not in self.time.ticks[activity.calendar][0]:
                found.append(f"{key} starts outside its calendar")
            load = self.load(run.start)
            found += [
                f"{r.name} is overdrawn"
                for r in self.project.resources
                if r.renewable and load[r.name] > r.capacity + 1e-9
            ]
        return found
