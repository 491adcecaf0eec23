"""Small random projects that mix pauses, parts, loops, events, capacities, calendars, costs and every kind of link."""

import random
from dataclasses import replace
from datetime import date, datetime

from rework_env import (
    Activity,
    Calendar,
    CapacityChange,
    Event,
    Group,
    Link,
    Mode,
    Part,
    Project,
    Resource,
    Spread,
    StartedActivity,
    Status,
    plan,
)

SEVEN_DAYS = dict.fromkeys(["mon", "tue", "wed", "thu", "fri", "sat", "sun"], "08:00-12:00 13:00-17:00")
CALENDARS = Calendar("Office", exceptions={date(2027, 1, 8): ""}), Calendar("Site", SEVEN_DAYS)
NO_RESOURCES, AMPLE, SCARCE = "no resources", "ample", "scarce"
GROUP = "G"


def mixed_project(seed, resources=SCARCE, certain=False, event_chance=None, spreads=True, modes=True):
    """With `certain`, every risk is sure to come true. Events have one whole number of days, or a factor of 2."""
    rng = random.Random(seed)
    has_calendars = rng.random() < 0.5
    count = rng.randint(2, 7)
    grouped = range(first := rng.randrange(count), rng.randint(first + 1, count))
    activities = []
    for index in range(count):
        activity = _activity(rng, index, resources, certain, spreads, modes)
        activity = replace(activity, group=GROUP if index in grouped else None)
        if has_calendars and rng.random() < 0.4:
            activity = replace(activity, calendar="Site")
        if index >= grouped.stop and rng.random() < 0.3:
            activity = replace(activity, predecessors=[*activity.predecessors, GROUP])
        activities.append(_perhaps_a_review(rng, activity, activities))
    events = []
    for number in range(rng.randint(0, 2)):
        hit = rng.choice([GROUP, *(activity.id for activity in activities)])
        chance = event_chance or (1 if certain else rng.choice([0.5, 1]))
        impact = {"days": rng.randint(1, 6)} if event_chance or rng.random() < 0.7 else {"factor": 2}
        events.append(Event(f"E{number}", chance, [hit], cost=rng.choice([None, 7]), **impact))
    return Project(
        [_with_fixed_costs(activity, f"{seed} {activity.id}") for activity in activities],
        _resources(rng, resources),
        due_date=rng.randint(0, 20),
        penalty_per_day=rng.choice([1, 50]),
        groups=[Group(GROUP)],
        start_date=datetime(2027, 1, 4),
        calendars=CALENDARS,
        events=events,
    )


def _activity(rng, index, resources, certain, spreads, modes):
    def mode(days):
        demands = {} if resources == NO_RESOURCES else {name: rng.randint(0, 2) for name in ("R", "S")}
        return Mode(days, rng.choice([0, 60, 100]), demands)

    earlier = rng.sample(range(index), min(index, rng.randint(0, 2)))
    kinds = ["FS", "FS", "FS", "SS", "FF", "SF"]
    links = [Link(f"a{other}", rng.choice(kinds), rng.choice([0, 0, rng.randint(-5, 4)])) for other in earlier]
    activity = Activity(f"a{index}", [mode(rng.randint(1, 7))], links, not_before=rng.choice([None] * 5 + [6]))
    kind = rng.choice(["plain", "plain", "milestone", "parts", "rework", "rework", "modes"])
    if kind == "milestone":
        return replace(activity, modes=[Mode(0, rng.choice([0, 5]))])
    if kind == "parts":
        parts = [Part(rng.randint(1, 3), gap=rng.randint(0, 3) * bool(number)) for number in range(rng.randint(2, 3))]
        activity = replace(activity, modes=[mode(sum(part.duration for part in parts))], parts=parts)
    elif kind == "rework":
        rework = [1 if certain else rng.choice([0.5, 1]) for _ in range(rng.randint(1, 2))]
        judged = "at_end" if certain else rng.choice(["during", "at_end"])
        activity = replace(activity, rework=rework, judged=judged, redo=rng.choice([1, 0.5]))
    elif kind == "modes" and modes:
        activity = replace(activity, modes=[*activity.modes, mode(rng.randint(1, 7))])
    if spreads and rng.random() < 0.3:
        activity = replace(activity, spread=Spread("uniform", 2, 2) if certain else Spread("uniform", 0.5, 2.5))
    return activity


def _with_fixed_costs(activity, seed):
    rng = random.Random(seed)
    return replace(activity, modes=[replace(mode, fixed_cost=rng.choice([0, 13, 90])) for mode in activity.modes])


def _perhaps_a_review(rng, activity, earlier):
    """It sends back one predecessor, which is no review itself."""
    if not (activity.judged == "at_end" and activity.predecessors and rng.random() < 0.6):
        return activity
    key = getattr(activity.predecessors[0], "id", None)
    is_plain_work = any(other.id == key and other.modes[0].duration and not other.sends_back for other in earlier)
    return replace(activity, sends_back=[key]) if is_plain_work else activity


def _resources(rng, kind):
    if kind == NO_RESOURCES:
        return []
    if kind == AMPLE:
        return [Resource("R", 100), Resource("S", 100)]
    days = sorted(rng.sample(range(1, 20), rng.choice([0, 2, 3])))
    capacities = [rng.randint(0, 3) for _ in days[1:]] + [2]
    return [Resource("R", 2), Resource("S", 3, changes=list(map(CapacityChange, days, capacities)))]


def mixed_status(project, seed, pauses=True):
    """A day within the plan without buffers, by which nothing has been sent back. Some running work is paused."""
    rng = random.Random(seed)
    rows = plan(project, "paper", multiplier=0, effort=0.1).activities
    today = rng.randint(0, int(max(row.finish for row in rows)))
    started = []
    for activity, row in zip(project.activities, rows, strict=True):
        if row.start >= today:
            continue
        begun = StartedActivity(row.id, row.mode, row.start, started_at=row.starts_at)
        if row.work_end <= today:
            begun = replace(begun, finish=row.work_end, finished_at=row.finishes_at)
        elif pauses and rng.random() < 0.5:
            stop = rng.randint(row.start, today)
            begun = replace(begun, stop=stop, resume=rng.randint(stop, today + 4))
            if not activity.parts and rng.random() < 0.3:
                begun = replace(begun, remaining=rng.randint(1, 4))
        started.append(begun)
    return Status(today, started)
