"""Changing capacities, parts and pauses in plain Python, written from docs/model.md, and random projects with them.

It shares no code with lowering or the kernel. Time is whole days; links are FS or SS, with no lead.
"""

import math
from dataclasses import dataclass

from hypothesis import strategies as st

from rework_env import Activity, CapacityChange, Link, Mode, Part, Project, Resource, Spread, StartedActivity, Status

TODAY = 3  # of a status
SPREAD = Spread("uniform", 0.5, 2.5)


@st.composite
def projects_with_availability(draw):
    """Each with a status in which some work is paused, or with None."""
    resources = []
    for name in ["R", "S"][: draw(st.integers(1, 2))]:
        days = sorted(draw(st.sets(st.integers(1, 25), max_size=4)))
        capacities = [draw(st.integers(0, 4)) for _ in days] + [draw(st.integers(2, 3))]
        resources.append(Resource(name, capacities[0], changes=list(map(CapacityChange, days, capacities[1:]))))

    def fixed_cost():
        return draw(st.sampled_from([0, 17, 200]))

    def demands(most=2):
        return {each.name: draw(st.integers(0, most)) for each in resources}

    activities = []
    for index in range(draw(st.integers(1, 6))):
        earlier = draw(st.sets(st.integers(0, index - 1), max_size=2)) if index else ()
        links = [Link(f"a{other}", draw(st.sampled_from(["FS", "SS"])), draw(st.integers(0, 2))) for other in earlier]
        spread = draw(st.sampled_from([None, SPREAD]))
        if count := draw(st.sampled_from([0, 0, 2, 3])):
            parts = [Part(draw(st.integers(1, 3)), demands(), draw(st.integers(0, 3 * bool(n)))) for n in range(count)]
            modes, rework = [Mode(sum(part.duration for part in parts), 60, fixed_cost=fixed_cost())], []
        else:
            limits = [2, 4][: draw(st.integers(1, 2))]
            modes = [Mode(draw(st.integers(1, 6)), 60, demands(most), fixed_cost=fixed_cost()) for most in limits]
            parts, rework = [], draw(st.sampled_from([[], [0.6], [0.6, 0.6]]))
        activities.append(Activity(f"a{index}", modes, links, rework, spread=spread, parts=parts))
    paused = [
        StartedActivity(each.id, 1, 0, remaining=draw(st.integers(1, 4)), stop=2, resume=draw(st.integers(TODAY, 12)))
        for each in activities
        if not each.parts and draw(st.integers(0, 3)) == 0
    ]
    return Project(activities, resources, 10, draw(st.sampled_from([0, 5]))), Status(TODAY, paused) if paused else None


@dataclass
class Run:
    duration: int
    demands: dict
    attempts: list  # the day on which each began
    end: int
    pay: float
    whole: int  # the duration of its later attempts

    @property
    def start(self):
        return self.attempts[0]

    def expected_end(self, day):
        began = max(each for each in self.attempts if each <= day)
        return max(began + (self.duration if began == self.start else self.whole), day + 1)


class Reference:
    def __init__(self, project, status, scenario):
        self.project, self.scenario = project, scenario
        self.activities = {each.id: each for each in project.activities}
        self.paused = {row.id: row for row in status.activities} if status else {}
        self.today = status.day if status else 0
        self.runs = {key: [] for key in self.activities}
        self.modes = {}

    def next_work(self, key, mode):
        """The duration, the demands and the least gap of what it would do next."""
        activity = self.activities[key]
        if activity.parts:
            part = activity.parts[len(self.runs[key])]
            return part.duration, part.demands, part.gap
        own = activity.modes[mode]
        return self.paused[key].remaining if key in self.paused else own.duration, own.demands, 0

    def is_all_begun(self, key):
        return len(self.runs[key]) == max(len(self.activities[key].parts), 1)

    def startable(self, day):
        """Each activity with each mode, from 1, that can go on now."""
        return {
            (key, mode + 1)
            for key, activity in self.activities.items()
            for mode in range(1 if key in self.paused else len(activity.modes))
            if not self.is_all_begun(key) and self.is_ready(key, day) and self.has_room(key, mode, day)
        }

    def is_ready(self, key, day):
        if key in self.paused:
            return day >= self.paused[key].resume
        if self.runs[key]:
            return day >= self.runs[key][-1].end + self.next_work(key, 0)[2]
        links = (link if isinstance(link, Link) else Link(link) for link in self.activities[key].predecessors)
        return day >= self.today and all(day >= self.date_of(link) + link.lag for link in links)

    def date_of(self, link):
        runs = self.runs[link.id]
        if link.type == "SS":
            return self.paused[link.id].start if link.id in self.paused else runs[0].start if runs else math.inf
        return runs[-1].end if self.is_all_begun(link.id) else math.inf

    def has_room(self, key, mode, day):
        duration, demands, _ = self.next_work(key, mode)
        running = [run for own in self.runs.values() for run in own if run.start <= day < run.end]
        for resource in (each for each in self.project.resources if demands.get(each.name)):
            for later in range(day, day + duration):
                capacity = [resource.capacity, *(each.capacity for each in resource.changes if each.day <= later)][-1]
                held = sum(run.demands.get(resource.name, 0) for run in running if run.expected_end(day) > later)
                if held + demands[resource.name] > capacity:
                    return False
        return True

    def start(self, key, mode, day):
        activity, scenario = self.activities[key], self.scenario[key]
        duration, demands, _ = self.next_work(key, mode)
        factor = 0.5 + 2 * scenario["quantile"] if activity.spread else 1
        length = max(1, math.floor(factor * duration + 0.5))
        whole = activity.modes[mode].duration if key in self.paused else duration  # a verdict undoes its past too
        attempts = [day]
        for judgement in scenario["judgements"]:
            if not judgement["rework"]:
                break
            attempts.append(attempts[-1] + 1 + math.floor(judgement["at"] * length))
            length = max(1, math.floor(factor * whole + 0.5))
        end, rate = attempts[-1] + length, activity.modes[mode].cost / activity.modes[mode].duration
        self.modes[key] = mode
        self.runs[key].append(Run(duration, demands, attempts, end, rate * (end - day), whole))

    def stretches(self, key):
        """Its start and finish, and any break between them."""
        row = self.paused.get(key)
        days = [
            *([row.start, row.stop] if row else []),
            *(day for run in self.runs[key] for day in (run.start, run.end)),
        ]
        return [day for day in days if days.count(day) == 1]

    def total_cost(self):
        runs = [run for own in self.runs.values() for run in own]
        modes = {key: self.activities[key].modes[0] for key in self.paused}
        past = sum(modes[key].cost / modes[key].duration * (row.stop - row.start) for key, row in self.paused.items())
        fixed = sum(self.activities[key].modes[mode].fixed_cost for key, mode in self.modes.items())
        return fixed + past + sum(run.pay for run in runs) + self.project.penalty(max(run.end for run in runs))
