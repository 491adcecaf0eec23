"""How two versions of an activity, an event, a project or a run differ, each as a list of short phrases.

A phrase gives the new value first: "takes 12 days, and took 10".
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from rework_env.advice.comparison.words import day_text, days_text, due_text, money_text, number_text, percent_text
from rework_env.advice.forecast.odds import USUAL_EPISODES
from rework_env.errors import some_of
from rework_env.model.events import Event
from rework_env.model.parts import Activity, Link, Mode, When, as_link
from rework_env.model.project import Project
from rework_env.model.result import Inputs
from rework_env.plots.text import with_currency

_MOST_NAMED = 3  # activities in one phrase
_METHODS = {"auto": "chosen by a trial", "replan": "replanning", "dispatch": "by priority"}


def _if_changed(subject: str, before: Any, after: Any, text: Callable[[Any], str] = str) -> list[str]:
    if before == after:
        return []
    if text(before) == text(after):
        return [f"{subject} has changed slightly"]
    return [f"{subject} is {text(after)}, and was {text(before)}"]


def _labels(project: Project, keys: Sequence[str]) -> str:
    group_names = {group.id: group.name for group in project.groups}
    labels = [
        project.activities[project.index[key]].label if key in project.index else group_names.get(key) or key
        for key in keys
    ]
    return some_of(labels, _MOST_NAMED) or "nothing"


# The schedule


def in_work(before: Activity, after: Activity, old: Project, new: Project) -> list[str]:
    """Say what changed in an activity's estimates, links, dates and calendar."""
    phrases = _in_modes(before.modes, after.modes, new)
    if (before.parts, before.side_by_side) != (after.parts, after.side_by_side):
        phrases.append("its work is split in another way")
    phrases += in_links(before.predecessors, after.predecessors, old, new)
    for subject, field, ending in ("its earliest start", "not_before", False), ("its deadline", "deadline", True):
        dates = _date_or_none(old, getattr(before, field), ending), _date_or_none(new, getattr(after, field), ending)
        phrases += _if_changed(subject, *dates)
    phrases += _if_changed("its calendar", before.calendar, after.calendar, lambda name: name or "the project's")
    if before.group != after.group:
        phrases.append(f"has moved to {_labels(new, [after.group]) if after.group else 'the top level'}")
    return phrases


def is_placed_otherwise(before: Activity, after: Activity, old: Project, new: Project) -> bool:
    """Whether an activity's earliest start or its links have changed, and not just for work that came or went."""
    changed = {as_link(link).id for link in {*before.predecessors} ^ {*after.predecessors}}
    came_or_went = old.index.keys() ^ new.index.keys()
    is_relinked = bool(changed) and changed.isdisjoint(came_or_went)
    return is_relinked or before.not_before != after.not_before


def _date_or_none(project: Project, when: When | None, ending: bool) -> str:
    return "none" if when is None else day_text(project, when, ending)


def _in_modes(before: Sequence[Mode], after: Sequence[Mode], project: Project) -> list[str]:
    money = partial(money_text, project=project)
    if len(before) != len(after):
        return _if_changed("its number of modes", len(before), len(after))
    phrases = []
    for number, (old, new) in enumerate(zip(before, after, strict=True), start=1):
        where = f" in mode {number}" if len(after) > 1 else ""
        phrases += _if_changed(f"its estimate{where}", old.duration, new.duration, days_text)
        phrases += _if_changed(f"its cost{where}", old.cost, new.cost, money)
        phrases += _if_changed(f"its fixed cost{where}", old.fixed_cost, new.fixed_cost, money)
        changed = [name for name in {**old.demands, **new.demands} if old.demands.get(name) != new.demands.get(name)]
        if changed:
            phrases.append(f"its need{where} of {some_of(changed, _MOST_NAMED)} has changed")
    return phrases


def in_links(before: Sequence[str | Link], after: Sequence[str | Link], old: Project, new: Project) -> list[str]:
    """Say what changed in the predecessors of an activity or a group."""
    old_links = _links_by_id(before)
    new_links = _links_by_id(after)
    added = [key for key in new_links if key not in old_links]
    removed = [key for key in old_links if key not in new_links]
    changed = [key for key in new_links if key in old_links and old_links[key] != new_links[key]]
    phrases = []
    if added:
        phrases.append(f"now follows {_labels(new, added)}")
    if removed:
        phrases.append(f"no longer follows {_labels(old, removed)}")
    for key in changed:
        phrases += _if_changed(f"its link from {_labels(new, [key])}", old_links[key], new_links[key], _links_text)
    return phrases


def _links_by_id(predecessors: Sequence[str | Link]) -> dict[str, set[Link]]:
    by_id: dict[str, set[Link]] = {}
    for link in map(as_link, predecessors):
        by_id.setdefault(link.id, set()).add(link)
    return by_id


def _links_text(links: set[Link]) -> str:
    return " and ".join(sorted(f"{link.type}{link.lag:+g}" if link.lag else link.type for link in links))


def in_time_and_resources(before: Inputs, after: Inputs) -> Iterator[tuple[str, str]]:
    """Say what changed in the project's start, calendars and resources: each change's subject, and a phrase."""
    old = before.project
    new = after.project
    dates = [_date_or_none(project, project.start_date, ending=False) for project in (new, old)]
    if dates[0] != dates[1]:
        yield "Start date", f"{dates[0]}, and was {dates[1]}"
    old_calendars = {calendar.name: calendar for calendar in old.calendars}
    for calendar in new.calendars:
        if calendar.name not in old_calendars:
            yield f"Calendar {calendar.name}", "was added"
        elif calendar != old_calendars[calendar.name]:
            yield f"Calendar {calendar.name}", "has other working times or holidays"
    if old.resolution.day_minutes != new.resolution.day_minutes:
        hours = [number_text(project.resolution.day_minutes / 60) for project in (new, old)]
        yield "Hours in a day", f"{hours[0]}, and were {hours[1]}"

    old_resources = {resource.name: resource for resource in old.resources}
    for resource in new.resources:
        earlier = old_resources.pop(resource.name, None)
        if earlier is None:
            yield f"Resource {resource.name}", f"was added, with a capacity of {resource.capacity:g}"
        elif earlier.capacity != resource.capacity:
            yield f"Resource {resource.name}", f"its capacity is {resource.capacity:g}, and was {earlier.capacity:g}"
        elif earlier != resource:
            yield f"Resource {resource.name}", "is available at other times"
    for name in old_resources:
        yield f"Resource {name}", "was removed, or is ignored"


# The risks


def in_risks(before: Activity, after: Activity, as_given: Activity, project: Project) -> list[str]:
    """Say what changed in an activity's range and its rework. `as_given` has the old estimate too."""
    phrases = []
    if before.spread != after.spread:
        phrases += _if_changed("its range", as_given, after, _range_text)
    phrases += _if_changed("its chance of rework", before.risks, after.risks, _chances_text)
    if after.risks and (before.judged, before.redo) != (after.judged, after.redo):
        phrases.append("its rework comes at another time, or undoes another share")
    phrases += _if_changed("what it sends back", before.sends_back, after.sends_back, lambda ids: _labels(project, ids))
    return phrases


def days_at_risk(activity: Activity) -> float:
    """Roughly how far past its estimate an activity may run: the P80 of its range, and its first rework."""
    overrun = float(activity.spread.factor(0.8)) - 1 if activity.spread else 0
    first_chance = activity.risks[0] if activity.risks else 0
    return activity.modes[0].duration * (overrun + first_chance * activity.redo)


def _range_text(activity: Activity) -> str:
    """The ends as they were given, where the distribution has some."""
    spread = activity.spread
    if spread is None:
        return "none"
    factors = spread.factor([0.1, 0.9]) if spread.low is None or spread.high is None else (spread.low, spread.high)
    low, high = (factor * activity.modes[0].duration for factor in factors)
    kind = "" if spread.law == "triangular" else f" ({spread.law})"
    return f"{number_text(low)} to {days_text(high)}{kind}"


def _chances_text(chances: Sequence[float]) -> str:
    return " then ".join(map(percent_text, chances)) or "none"


def in_event(before: Event, after: Event, project: Project) -> list[str]:
    """Say what changed in a risk event, as it is played: with its response, if that has been taken."""
    money = partial(money_text, project=project)
    phrases = []
    if after.is_responded_to and not before.is_responded_to:
        phrases.append(f"its response is taken, at a price of {money(_price(after))}")
    elif before.is_responded_to and not after.is_responded_to:
        phrases.append("its response is no longer taken")
    else:
        phrases += _if_changed("the price of its response", _price(before), _price(after), money)
    old = before.in_force
    new = after.in_force
    phrases += _if_changed("its chance", old.chance, new.chance, percent_text)
    phrases += _if_changed("its delay", old.corners("days"), new.corners("days"), _delay_text)
    phrases += _if_changed("its factor", old.corners("factor"), new.corners("factor"), _factor_text)
    phrases += _if_changed("its cost", old.corners("cost"), new.corners("cost"), partial(_corners_text, text=money))
    if added := [key for key in new.activities if key not in old.activities]:
        phrases.append(f"now hits {_labels(project, added)}")
    if removed := [key for key in old.activities if key not in new.activities]:
        phrases.append(f"no longer hits {_labels(project, removed)}")
    if old.shared != new.shared:
        phrases.append("its days are now shared among its activities" if new.shared else "its days now go to each")
    return phrases


def event_text(event: Event, project: Project) -> str:
    """Such as "a chance of 30%, 5 to 20 days"."""
    event = event.in_force
    parts = [f"a chance of {percent_text(event.chance)}"]
    if event.days is not None:
        parts.append(_delay_text(event.corners("days")))
    if event.factor is not None:
        parts.append(f"a factor of {_factor_text(event.corners('factor'))}")
    if event.cost is not None:
        cost = _corners_text(event.corners("cost"), partial(money_text, project=project))
        parts.append(f"a cost of {cost}")
    return ", ".join(parts)


def mean_cost(event: Event | None) -> float:
    """What an event itself costs on average, with the price of a response that is taken."""
    if event is None:
        return 0
    return event.in_force.chance * sum(event.corners("cost")) / 3 + _price(event)


def _price(event: Event) -> float:
    return event.response.cost if event.response and event.response.taken else 0.0


def _corners_text(corners: Sequence[float], text: Callable[[float], str] = number_text) -> str:
    """A number, or the low, the likeliest and the high, as "5 / 10 / 20"."""
    if len(set(corners)) == 1:
        return text(corners[0])
    return " / ".join(map(text, corners))


def _delay_text(corners: Sequence[float]) -> str:
    return days_text(corners[0]) if len(set(corners)) == 1 else f"{_corners_text(corners)} days"


def _factor_text(corners: Sequence[float]) -> str:
    return _corners_text(corners, "{:g}".format)


# The settings


def in_settings(before: Inputs, after: Inputs) -> Iterator[tuple[str, str]]:
    """Say what changed in the contract's terms and the run's flags: each change's subject, and a phrase."""
    old = _settings_text(before)
    for name, value in _settings_text(after).items():
        if value != old[name]:
            yield name, f"{value}, and was {old[name]}"


def _settings_text(inputs: Inputs) -> dict[str, str]:
    project, _, settings = inputs
    simulations = USUAL_EPISODES if settings.episodes is None else settings.episodes
    penalty = with_currency(f"{project.penalty_per_day:,.12g}", project.currency)
    return {
        "Due date": due_text(project),
        "Penalty": f"{penalty} for each {project.penalty_days} day",
        "Planner": settings.planner,
        "Multiplier of the buffers": "the usual" if settings.multiplier is None else f"{settings.multiplier:g}",
        "Effort": f"{settings.effort:g}",
        "Time limit": "none" if settings.time_limit is None else f"{settings.time_limit:g} s",
        "Number of simulations": f"{simulations:,}",
        "Seed": str(settings.seed),
        "Method of the simulations": _METHODS.get(settings.method, settings.method),
    }
