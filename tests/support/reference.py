"""The model in plain Python, written from docs/model.md. It shares no code with the kernel, and counts day by day."""

import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import takewhile


@dataclass
class Run:
    """An activity that has started."""

    mode: int
    start: int
    restarts: list = field(default_factory=list)
    passed: bool = False


class ReferenceSimulator:
    """A plan maps each unstarted activity's id to (mode index, start)."""

    def __init__(self, project, scenario):
        self.project, self.scenario = project, scenario
        self.activities = {activity.id: activity for activity in project.activities}
        self.risks = {key: list(takewhile(bool, each.rework)) for key, each in self.activities.items()}
        self.today, self.runs, self.ended = 0, {}, False

    @property
    def unstarted(self):
        return [key for key in self.activities if key not in self.runs]

    def mode(self, key, run):
        return self.activities[key].modes[run.mode]

    def attempt_end(self, key, run):
        return [run.start, *run.restarts][-1] + self.mode(key, run).duration

    def pending_risks(self, key, run):
        return [] if run.passed or self.mode(key, run).duration == 0 else self.risks[key][len(run.restarts) :]

    def expected_extra(self, key, run):
        chances = [Fraction(str(chance)) for chance in self.pending_risks(key, run)]
        reworks = sum(math.prod(chances[: count + 1]) for count in range(len(chances)))
        return Fraction(self.mode(key, run).duration + 1, 2) * reworks

    def planned_finish(self, key, run, multiplier):
        padding = Fraction(str(multiplier)) * self.expected_extra(key, run)
        return self.attempt_end(key, run) + math.floor(padding + Fraction(1, 2))

    def judgement_day(self, key, run):
        if not self.pending_risks(key, run):
            return math.inf
        at = self.scenario[key][len(run.restarts)]["at"]
        return [run.start, *run.restarts][-1] + 1 + math.floor(at * self.mode(key, run).duration)

    def step(self, plan):
        """Follow the plan to the next judgement, and return the reward."""
        before = self.accrued()
        runs = self.runs | {key: Run(*plan[key]) for key in self.unstarted}
        day = min(self.judgement_day(key, run) for key, run in runs.items())
        self.runs = {key: run for key, run in runs.items() if run.start < day}
        self.ended = day == math.inf
        self.today = max(self.attempt_end(key, run) for key, run in runs.items()) if self.ended else day
        for key, run in self.runs.items():
            if self.judgement_day(key, run) == self.today:
                if self.scenario[key][len(run.restarts)]["rework"]:
                    run.restarts.append(day)
                else:
                    run.passed = True
        return before - self.accrued()

    def accrued(self):
        cost = self.project.penalty_per_day * max(0, self.today - self.project.due_date)
        for key, run in self.runs.items():
            mode, days = self.mode(key, run), min(self.today, self.attempt_end(key, run)) - run.start
            cost += mode.cost * days / mode.duration if mode.duration else mode.cost
        return cost


def faults(project, spans):
    """How a schedule, as {id: (mode index, start, finish)}, breaks precedence, a capacity or a budget."""
    found, load, drawn = [], Counter(), Counter()
    for activity in project.activities:
        mode, start, finish = spans[activity.id]
        found += [f"{activity.id} starts before {key} ends" for key in activity.predecessors if start < spans[key][2]]
        for name, units in activity.modes[mode].demands.items():
            drawn[name] += units
            load.update({(name, day): units for day in range(start, finish)})
    for resource in project.resources:
        peak = max((units for (name, _), units in load.items() if name == resource.name), default=0)
        if (peak if resource.renewable else drawn[resource.name]) > resource.capacity:
            found.append(f"{resource.name} is overdrawn")
    return found


def spans_of(schedule):
    return {row.id: (row.mode - 1, row.start, row.finish) for row in schedule.activities}


class ReferencePlanner:
    """The paper's heuristic, for projects without budgets or unusable modes."""

    def __init__(self, simulator, multiplier, random):
        self.simulator, self.random, self.keys = simulator, random, simulator.unstarted
        self.capacity = {resource.name: resource.capacity for resource in simulator.project.resources}
        self.options = {key: [] for key in self.keys}
        for key in self.keys:
            for index, mode in enumerate(simulator.activities[key].modes):
                padding = multiplier * float(simulator.expected_extra(key, Run(index, 0)))
                cost = mode.cost * (1 + padding / mode.duration) if mode.duration else mode.cost
                self.options[key].append((simulator.planned_finish(key, Run(index, 0), multiplier), cost, mode.demands))
        self.finishes = {key: simulator.planned_finish(key, run, multiplier) for key, run in simulator.runs.items()}
        self.booked = [
            (run.start, self.finishes[key], simulator.mode(key, run).demands)
            for key, run in simulator.runs.items()
            if self.finishes[key] > simulator.today
        ]

    def plan(self, passes=10):
        return min((self.one_pass() for _ in range(passes)), key=lambda result: result[0])[1]

    def one_pass(self):
        modes, order = {key: self.random.randrange(len(self.options[key])) for key in self.keys}, self.random_order()
        best, failures = self.decode(modes, order), 0
        while failures < 3 * len(self.keys):
            new_modes, new_order = modes, order
            if self.random.random() < 0.7:
                key = self.random.choice(self.keys)
                others = [mode for mode in range(len(self.options[key])) if mode != modes[key]]
                new_modes = modes | {key: self.random.choice(others or [modes[key]])}
            else:
                new_order = self.random_order()
            result, failures = self.decode(new_modes, new_order), failures + 1
            if result[0] < best[0]:
                best, modes, order, failures = result, new_modes, new_order, 0
        return best

    def random_order(self):
        order, left = [], list(self.keys)
        while left:
            ready = [key for key in left if not any(p in left for p in self.simulator.activities[key].predecessors)]
            order.append(self.random.choice(ready))
            left.remove(order[-1])
        return order

    def decode(self, modes, order):
        """The planned cost and the plan, with each activity in turn as early as it can go."""
        project, finishes, booked, plan = self.simulator.project, dict(self.finishes), list(self.booked), {}
        for key in order:
            days, _, demands = self.options[key][modes[key]]
            ready = max([self.simulator.today, *(finishes[p] for p in self.simulator.activities[key].predecessors)])
            live = [span for span in booked if span[1] > ready]
            starts = sorted({ready, *(end for _, end, _ in live)})
            start = next(day for day in starts if self.fits(live, day, days, demands))
            booked.append((start, start + days, demands))
            finishes[key], plan[key] = start + days, (modes[key], start)
        cost = sum(self.options[key][modes[key]][1] for key in order)
        return cost + project.penalty_per_day * max(0, max(finishes.values()) - project.due_date), plan

    def fits(self, booked, start, days, demands):
        return days == 0 or all(
            units + sum(held.get(name, 0) for begin, end, held in booked if begin <= day < end) <= self.capacity[name]
            for day in {start, *(begin for begin, _, _ in booked if start < begin < start + days)}
            for name, units in demands.items()
        )


def play_reference(project, scenario, multiplier, random):
    """A whole episode in plain Python. Returns its rewards."""
    simulator, rewards = ReferenceSimulator(project, scenario), []
    while not simulator.ended:
        rewards.append(simulator.step(ReferencePlanner(simulator, multiplier, random).plan()))
    return rewards
