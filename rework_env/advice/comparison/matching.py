"""Which activity, group or event of the new version of a project each of the old one is.

Tasks are paired as the rows of a risk sheet are, by their unique ids and names (`formats/pairing.py`). Tasks without
either have only their ids, and those may have been renumbered. Then two more pairings are tried, by the order of the
tasks and by their places in the network, and the one that leaves most unchanged is taken.
"""

import difflib
import re
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple

from rework_env.formats.draft import fold
from rework_env.formats.notes import Notes
from rework_env.formats.pairing import Pairs, pair_tasks, tasks_of
from rework_env.model.events import Event
from rework_env.model.lowering.repeats import activity_of
from rework_env.model.network import ancestors_of
from rework_env.model.parts import Activity
from rework_env.model.project import Project

# Two projects are versions of one if this share of the work is recognised.
_LEAST_RECOGNISED = 1 / 2
_LEAST_UNDER_ONE_NAME = 1 / 4  # if they also have the same name
_ALIKE_NAMES = 0.5  # the share of their letters that two names of one event have in common


class Matches(NamedTuple):
    """The new id for each old one that has a counterpart.

    Attributes:
        tasks: The matches of the activities and the groups.
        events: The matches of the risk events.
    """

    tasks: Pairs
    events: Pairs


def matches_of(old: Project, new: Project, old_uids: Mapping[str, str], new_uids: Mapping[str, str]) -> Matches:
    """Pair the parts of two projects. The unique ids are those of the scheduling program, by the tasks' ids."""
    found = pair_tasks(tasks_of(old, old_uids), tasks_of(new, new_uids), Notes())
    groups = {key: found[key] for key in old.members if found.get(key) in new.members}
    activities = {key: found[key] for key in old.index if found.get(key) in new.index}
    if not _has_telling_names(old) or not _has_telling_names(new):
        candidates = [activities, _by_order(old, new), _by_place_in_network(old, new)]
        activities = max(candidates, key=lambda pairs: _unchanged(old, new, pairs))  # the first wins a tie
    return Matches(activities | groups, _pair_events(old, new))


def are_related(old: Project, new: Project, pairs: Pairs) -> bool:
    """Whether two projects are versions of one: much of the work is the same, or else the whole network is."""
    pairs = {key: pairs[key] for key in old.index if key in pairs}
    by_names = _has_telling_names(old) and _has_telling_names(new)
    if _has_the_same_network(old, new, pairs) and (old.name == new.name or _has_branches(old)):
        # All may have been renamed, or all estimated anew, but not both.
        is_as_long = all(_duration(old, key) == _duration(new, pairs[key]) for key in pairs)
        if is_as_long or not by_names:
            return True
    recognised = sum(_is_recognised(old, new, pairs, key, by_names) for key in pairs)
    sizes = len(old.activities), len(new.activities)
    if old.name == new.name:
        return recognised >= _LEAST_UNDER_ONE_NAME * min(sizes)
    # Without names, a small project is easily found again by chance in a large one.
    return recognised >= _LEAST_RECOGNISED * (min(sizes) if by_names else max(sizes))


def _has_telling_names(project: Project) -> bool:
    """Names such as "Task 1" and "Task 2" say no more than ids do."""
    names = [activity.name for activity in project.activities if activity.name]
    without_numbers = {re.sub(r"\d+", "", name) for name in names}
    return len(without_numbers) > 1 or len(names) == 1


def _is_recognised(old: Project, new: Project, pairs: Pairs, key: str, by_names: bool) -> bool:
    """Whether an activity has kept its name or, if it has none, its length and the work that comes before it."""
    before = old.activities[old.index[key]]
    new_index = new.index[pairs[key]]
    after = new.activities[new_index]
    if by_names and before.name and after.name:
        return fold(before.name) == fold(after.name)
    if before.modes[0].duration != after.modes[0].duration:
        return False
    predecessors = [old.activities[index].id for index in old.predecessors[old.index[key]]]
    kept = {new.index[pairs[predecessor]] for predecessor in predecessors if predecessor in pairs}
    if predecessors and not kept:
        return False
    return kept <= set(new.predecessors[new_index]) or kept <= ancestors_of(new.predecessors, new_index)


def _duration(project: Project, key: str) -> float:
    return activity_of(project, key).modes[0].duration


def _links(project: Project) -> set[tuple[str, str]]:
    ids = list(project.index)
    return {(ids[before], ids[after]) for after, earlier in enumerate(project.predecessors) for before in earlier}


def _links_kept(old: Project, new: Project, pairs: Pairs) -> int:
    as_new = {(pairs.get(before), pairs.get(after)) for before, after in _links(old)}
    return len(as_new & _links(new))


def _has_the_same_network(old: Project, new: Project, pairs: Pairs) -> bool:
    has_the_same_work = len(pairs) == len(old.activities) == len(new.activities)
    return has_the_same_work and _links_kept(old, new, pairs) == len(_links(old)) == len(_links(new))


def _has_branches(project: Project) -> bool:
    """Any two chains of one length have the same network, so that says nothing of them."""
    return any(len(predecessors) > 1 for predecessors in project.predecessors)


def _content(activity: Activity) -> Hashable:
    return activity.modes, activity.rework, activity.spread


def _unchanged(old: Project, new: Project, pairs: Pairs) -> int:
    """How many of the activities and the links a pairing finds as they were."""
    before = [_content(old.activities[old.index[key]]) for key in pairs]
    after = [_content(new.activities[new.index[key]]) for key in pairs.values()]
    return sum(one == other for one, other in zip(before, after, strict=True)) + _links_kept(old, new, pairs)


def _by_order(old: Project, new: Project) -> Pairs:
    """Align the two lists as a text is with its next version. As many changed tasks as before are the same ones."""
    before = [_content(activity) for activity in old.activities]
    after = [_content(activity) for activity in new.activities]
    old_ids = list(old.index)
    new_ids = list(new.index)
    pairs: Pairs = {}
    for _, old_from, old_to, new_from, new_to in difflib.SequenceMatcher(None, before, after).get_opcodes():
        if old_to - old_from == new_to - new_from:
            pairs.update(zip(old_ids[old_from:old_to], new_ids[new_from:new_to], strict=True))
    return pairs


def _by_place_in_network(old: Project, new: Project) -> Pairs:
    """Pair the activities that are the same, and have the same work before and after them, in whatever order."""
    codes: dict[Hashable, int] = {}
    old_places = _places(old, codes)
    new_ids = {place: key for key, place in _places(new, codes).items()}
    return {key: new_ids[place] for key, place in old_places.items() if place in new_ids}


def _places(project: Project, codes: dict[Hashable, int]) -> dict[str, Hashable]:
    """By id, a value that stands for an activity, all that precedes it, and all that follows it."""

    def code_of(own_code: Hashable, neighbours: list[int]) -> int:
        return codes.setdefault((own_code, *sorted(neighbours)), len(codes))

    with_past: dict[int, int] = {}
    for index in project.order:
        earlier = [with_past[predecessor] for predecessor in project.predecessors[index]]
        with_past[index] = code_of(_content(project.activities[index]), earlier)

    later: list[list[int]] = [[] for _ in project.activities]
    with_both: dict[int, int] = {}
    for index in reversed(project.order):
        with_both[index] = code_of(with_past[index], later[index])
        for predecessor in project.predecessors[index]:
            later[predecessor].append(with_both[index])

    seen = Counter[int]()  # twins are told apart by their order
    places: dict[str, Hashable] = {}
    for key, index in project.index.items():
        seen[with_both[index]] += 1
        places[key] = with_both[index], seen[with_both[index]]
    return places


def _pair_events(old: Project, new: Project) -> Pairs:
    """By their names where those are unique, as a register may be numbered anew too; and otherwise by their ids."""
    old_names = _events_by_unique_name(old)
    new_names = _events_by_unique_name(new)
    pairs = {key: new_names[name] for name, key in old_names.items() if name in new_names}
    free = {event.id: event for event in new.events if event.id not in pairs.values()}
    for event in old.events:
        if event.id not in pairs and event.id in free and not _is_another_event(event, free[event.id]):
            pairs[event.id] = event.id
    return pairs


def _is_another_event(before: Event, after: Event) -> bool:
    """Whether an id has been given to something else: the name is unlike the old one, and so are the figures."""
    if not before.name or not after.name or replace(before, name=after.name, activities=after.activities) == after:
        return False
    return difflib.SequenceMatcher(None, fold(before.name), fold(after.name)).ratio() < _ALIKE_NAMES


def _events_by_unique_name(project: Project) -> dict[str, str]:
    counts = Counter(fold(event.name) for event in project.events)
    return {fold(event.name): event.id for event in project.events if event.name and counts[fold(event.name)] == 1}
