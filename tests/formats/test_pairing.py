"""Which of today's tasks each row of an earlier list is."""

import pytest

from rework_env import Activity, Group, Mode, Project
from rework_env.formats.notes import Notes
from rework_env.formats.pairing import ListedTask, pair_tasks, tasks_of, with_surroundings
from tests.support.notes import told


def tasks(text):
    """Each word is `id=name:days#uid`, of which all but the name may be left out. Capitals are groups, - no name."""
    listed = []
    for number, word in enumerate(text.split(), start=1):
        word, _, uid = word.partition("#")
        word, _, days = word.partition(":")
        key, _, name = word.rpartition("=")
        listed.append(ListedTask(key or str(number), name.strip("-"), uid, int(days or 1), is_group=name.isupper()))
    return with_surroundings(listed)


def paired(earlier, today):
    """Today's id for each row in turn, or ? if it has none; and the rows that are named as not sure."""
    notes = Notes()
    pairs = pair_tasks(tasks(earlier), tasks(today), notes)
    unsure = "".join(note.rpartition(": ")[2] for note in told(notes))
    return " ".join(pairs.get(row.id, "?") for row in tasks(earlier)), unsure


def test_a_projects_tasks_are_listed_with_their_surroundings():
    activities = [
        Activity("1", [Mode(1 / 3), Mode(2)], name="Dig Deep", group="G"),
        Activity("2", [Mode(0)], group="G"),
    ]
    assert tasks_of(Project(activities, groups=[Group("G", "Site")], ticks_per_day=3), {"1": "u"}) == [
        ListedTask("G", "site", "", None, True, "", ("", "digdeep")),
        ListedTask("1", "digdeep", "u", 0.33, False, "site", ("site", "")),
        ListedTask("2", "", "", 0, False, "site", ("digdeep", "")),
    ]


@pytest.mark.parametrize(
    ("earlier", "today", "ids"),
    [
        ("a b c", "a z c", "1 2 3"),
        ("a b c", "x a b c", "2 3 4"),
        ("a b c", "a c", "1 ? 2"),
        ("a b c", "a y z", "1 2 3"),
        # A task with another name keeps its id only if neither neighbour has moved.
        ("a b c", "x z c a", "4 ? 3"),
        ("a b c", "a z x c", "1 ? 4"),
        ("a b c d", "x b z d a", "5 2 3 4"),
        ("a b c", "z b x c", "1 2 4"),
        ("a b", "z x b", "? 3"),
        ("- b", "z x b", "1 3"),
        ("a b", "- x b", "1 3"),
        ("- -", "a - -", "1 2"),
    ],
)
def test_rows_follow_their_names_and_a_renamed_task_stays_if_nothing_beside_it_has_moved(earlier, today, ids):
    assert paired(earlier, today) == (ids, "")


@pytest.mark.parametrize(
    ("earlier", "today", "ids"),
    [
        ("a#7 b#8", "y#8 z#7", "2 1"),
        ("a#2 b#1", "y#1 z#2", "1 2"),  # today's are only row numbers
        ("a#7 b#8", "a#7 z#9", "1 ?"),
        ("a#7 b", "a#7 z#9", "1 2"),
        ("a#7 b#8", "a#7 z", "1 2"),
        ("a#7 b#8", "y#5 z#6", "1 2"),  # none has lasted
        ("a#7 b#7", "b#5 a#6 z#7", "2 1"),
        ("a#7", "y#7 z#7 a#5", "3"),
        ("a#7 b#7", "y#7 z#7 a#5 b#6", "3 4"),
        ("a b#8", "b#8 z a#9", "3 1"),
        # Two names may have been swapped. With more, the unique ids must have as many for them as against them.
        ("a#7 b#8", "b#7 a#8", "1 2"),
        ("a#7 b#8 c#9", "b#7 c#8 a#9", "3 1 2"),
        ("a#7 b#8 c#9", "x#9 y#7 z#8", "2 3 1"),
        ("a#7 b#8 c#9 d#14 e#15 f#16", "b#7 c#8 a#9 d#14 e#15 f#16", "1 2 3 4 5 6"),
    ],
)
def test_unique_ids_go_first_if_they_have_lasted(earlier, today, ids):
    assert paired(earlier, today) == (ids, "")


@pytest.mark.parametrize(
    ("earlier", "today", "ids", "unsure"),
    [
        ("p p", "p p p", "1 2", ""),
        ("p:5 p:8 q q", "p:8 p:5 q q q", "1 2 3 4", ""),
        ("p:5 p:8", "p:8 p:5", "1 2", ""),
        ("p:5 p:8", "p:3 p:5 p:8", "2 3", ""),
        ("p:5 p:8", "p:3 p:4 p:6", "1 2", ""),
        ("A=p:5 B=p:8", "A=p:3 B=p:5 C=p:8", "A B", ""),  # such ids are not positions
        ("p:5 p:8 p:3", "p:8 p:3", "? 1 2", ""),
        ("p:5 p:8 a", "p:8 p:5 x a", "1 2 4", ""),
        ("gone - p:5 p:8", "x y z p:5 p:8", "1 2 4 5", ""),
        ("gone p:5 p:8", "x p:8 p:5", "1 2 3", ""),
        ("gone p p", "x p p p", "1 2 3", ""),
        ("- p p", "x p p p -", "1 2 3", ""),
        ("p:5 p:8", "x p:8 p:5", "3 2", ""),
        ("p:5 p:8", "x p:6 p:9", "2 3", ""),
        ("G p:5 H p:8", "x H p:5 G p:8", "4 5 2 3", ""),
        ("G p:5 p:8 H p:5", "x H p:5 G p:8 p:5", "4 6 5 2 3", ""),
        ("a p b", "p a p b", "2 3 4", ""),
        ("a p b", "x a p p b", "2 ? 5", "2"),
        ("a p b", "x p p a b", "4 2 5", "2"),
        ("p a p", "p x a", "1 3 ?", "1, 3"),
    ],
)
def test_tasks_of_one_name_are_told_apart_by_group_duration_order_and_neighbours(earlier, today, ids, unsure):
    assert paired(earlier, today) == (ids, unsure)
