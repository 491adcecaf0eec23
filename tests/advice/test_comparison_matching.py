"""Which work of an old project is which of the new, and the old project under the new ids."""

from dataclasses import replace

import pytest

from rework_env import Activity, Event, Group, Link, Mode, Project, Response, StartedActivity, Status
from rework_env.advice.comparison.matching import Matches, are_related, matches_of
from rework_env.advice.comparison.renaming import former_names, has_the_same_draws, renamed
from tests.support.months import made_up_result
from tests.support.samples import task

TRADES = ["Dig", "Pour", "Frame", "Roof", "Wire", "Plumb", "Tile", "Paint", "Fence", "Clean", "Sign", "Keys"]


def named(names, days=1, name="P"):
    return Project([task(str(number), days, name=each) for number, each in enumerate(names)], name=name)


def network(*rows, name="P"):
    """Each row has an id, the days, and the predecessors."""
    return Project([task(*row) for row in rows], name=name)


def related_by_id(old, new):
    return are_related(old, new, {key: key for key in old.index if key in new.index})


@pytest.mark.parametrize(
    ("kept", "size", "name", "is_related"),
    [(3, 12, "P", True), (2, 9, "P", False), (6, 12, "Q", True), (5, 11, "Q", False)],
)
def test_half_of_the_smaller_must_keep_its_names_or_a_quarter_under_one_name(kept, size, name, is_related):
    names = [*(trade.upper() for trade in TRADES[:kept]), *(f"Not {trade}" for trade in TRADES[kept:size])]
    assert related_by_id(named(TRADES), named(names, days=2, name=name)) == is_related


@pytest.mark.parametrize(
    ("old", "new", "is_related"),
    [
        (["Dig"], ["Dig"], True),
        (["Dig", "Pour"], ["Dig", "Pour"], True),
        (["Task 1", "Task 2"], ["Task 1", "Task 2"], False),
        (["Dig", "Dig"], ["Dig", "Pour"], False),
        (["Dig", "Pour"], ["Dig", "Dig"], False),
    ],
)
def test_names_that_differ_only_by_a_number_say_nothing(old, new, is_related):
    assert related_by_id(named(old), named(new, days=2, name="Q")) == is_related


@pytest.mark.parametrize(("old_name", "new_name"), [("", "Pour"), ("Pour", "")])
def test_an_activity_that_lacks_a_name_on_one_side_is_known_by_its_length(old_name, new_name):
    assert related_by_id(named(["Dig", old_name]), named(["Roof", new_name], name="Q"))


FORK = ("A", 1), ("B", 1), ("C", 1, "A", "B")


@pytest.mark.parametrize(
    ("old", "new", "name", "is_related"),
    [
        (FORK, [("A", 2), ("B", 2), ("C", 2, "A", "B")], "Q", True),
        (FORK, [("A", 2), ("B", 2), ("C", 2, "A")], "P", False),
        (FORK, [("A", 2), ("B", 2, "A"), ("C", 2, "A", "B")], "P", False),
        (FORK, [("A", 2), ("B", 2, "A"), ("C", 2, "B")], "P", False),
        (FORK, [("A", 2), ("B", 2), ("C", 2, "A", "B"), ("D", 2)], "P", False),
        ([("A", 1), ("B", 1, "A")], [("A", 2), ("B", 2, "A")], "P", True),
        ([("A", 1), ("B", 1, "A")], [("A", 2), ("B", 2, "A")], "Q", False),
    ],
)
def test_all_may_be_estimated_anew_only_on_the_same_network(old, new, name, is_related):
    assert related_by_id(network(*old), network(*new, name=name)) == is_related


@pytest.mark.parametrize(
    ("new", "is_related"),
    [
        ([("A", 9), ("B", 2, "A")], True),
        ([("A", 9), ("B", 2)], False),
        ([("X", 1), ("B", 2, "X")], False),
        ([("A", 1), ("X", 9, "A"), ("B", 2, "X")], True),
        ([("A", 1), ("X", 9, "A"), ("B", 2)], False),
    ],
)
def test_without_names_work_is_known_by_its_length_and_what_comes_before_it(new, is_related):
    assert related_by_id(network(("A", 1), ("B", 2, "A")), network(*new, name="Q")) == is_related


@pytest.mark.parametrize(("usual", "other", "is_related"), [(1, 9, True), (9, 2, False)])
def test_the_length_by_which_work_is_known_is_that_of_its_first_mode(usual, other, is_related):
    def project(first, second, *names, name):
        return Project([Activity(key, [Mode(first), Mode(second)], name=key) for key in names], name=name)

    old = Project([Activity("A", [Mode(1), Mode(2)])])
    assert related_by_id(old, Project([Activity("A", [Mode(usual), Mode(other)])], name="Q")) == is_related
    dig, pour = project(1, 2, "Dig", name="P"), project(usual, other, "Pour", name="P")
    assert are_related(dig, pour, {"Dig": "Pour"}) == is_related


@pytest.mark.parametrize(
    ("old", "new", "pairs"),
    [
        pytest.param([("A", 1), ("B", 1)], [("B", 1), ("A", 1)], "AA BB", id="the ids win a tie"),
        pytest.param(
            [("A", 1), ("B", 2, "A"), ("C", 3, "B")],
            [("X", 1), ("Y", 9, "X"), ("Z", 3, "Y")],
            "AX BY CZ",
            id="a changed task between two that stayed",
        ),
        pytest.param(
            [("A", 1), ("B", 2), ("C", 3)],
            [("W", 1), ("X", 8), ("Y", 9), ("Z", 3)],
            "AW CZ",
            id="one task cannot be two",
        ),
        pytest.param(
            [("A", 1), ("B", 2), ("C", 3)],
            [("W", 7), ("X", 1), ("Y", 2), ("Z", 4)],
            "AX BY CZ",
            id="a task was put in front",
        ),
        pytest.param(
            [("A", 1), ("B", 1), ("C", 2, "A"), ("D", 3, "B")],
            [("W", 3, "Y"), ("X", 2, "Z"), ("Y", 1), ("Z", 1)],
            "AZ BY CX DW",
            id="told apart by what follows",
        ),
        pytest.param(
            [("A", 2), ("B", 3), ("C", 1, "A"), ("D", 1, "B")],
            [("W", 1, "Y"), ("X", 1, "Z"), ("Y", 3), ("Z", 2)],
            "AZ BY CX DW",
            id="told apart by what precedes",
        ),
        pytest.param([("A", 1), ("B", 1), ("C", 2)], [("X", 2), ("Y", 1), ("Z", 1)], "AY BZ CX", id="twins"),
        pytest.param([("A", 1), ("B", 1, "A")], [("B", 1), ("A", 1, "B")], "AB BA", id="a link that stays counts"),
    ],
)
def test_without_names_the_pairing_is_the_one_that_leaves_most_unchanged(old, new, pairs):
    assert matches_of(network(*old), network(*new), {}, {}).tasks == dict(pairs.split())


def test_names_decide_only_if_both_projects_have_them():
    def project(first, second, names=("", "")):
        return Project([task("1", first, name=names[0]), task("2", second, name=names[1])])

    names = "Dig", "Pour"
    assert matches_of(project(3, 7, names), project(7, 3, names), {}, {}).tasks == {"1": "1", "2": "2"}
    assert matches_of(project(3, 7, names), project(7, 3), {}, {}).tasks == {"1": "2", "2": "1"}
    assert matches_of(project(3, 7), project(7, 3, names), {}, {}).tasks == {"1": "2", "2": "1"}


def event(key, name, chance=0.5):
    return Event(key, chance, name=name, cost=1)


@pytest.mark.parametrize(
    ("old", "new", "pairs"),
    [
        ([event("1", "Rain")], [event("1", "Fog"), event("2", "RAIN", 0.1)], "12"),
        ([event("1", "Rain"), event("2", "Fog")], [event("2", "Rain")], "12"),
        ([event("1", "Rain"), event("2", "Rain")], [event("2", "Rain"), event("1", "Rain")], "11 22"),
        ([event("1", "")], [event("2", "")], ""),
        ([event("1", "")], [event("1", "Fog", 0.1)], "11"),
        ([event("1", "Rain")], [event("1", "", 0.1)], "11"),
        ([event("1", "Rain")], [event("1", "Fog")], "11"),
        ([event("1", "Rain")], [event("1", "Fog", 0.1)], ""),
        ([event("1", "Rain")], [event("1", "Rats", 0.1)], "11"),  # half of the letters are the same
        ([event("1", "Rain")], [event("1", "Racks", 0.1)], ""),
    ],
)
def test_an_event_is_known_by_its_name_or_else_by_an_id_that_has_not_gone_to_another(old, new, pairs):
    before, after = (Project([task("A", 1)], events=events) for events in (old, new))
    assert matches_of(before, after, {}, {}).events == dict(pairs.split())


def test_every_mention_of_an_id_is_renamed():
    def result(dig, check, phase, rain):
        activities = [
            task(dig, 2, group=phase),
            task(check, 1, Link(dig, "FS", 1), rework=[0.5], judged="at_end", sends_back=[dig]),
        ]
        events = [
            Event(rain, 0.5, [dig, check], days=1, response=Response(1, activities=[check])),
            Event("Fine", 0.5, cost=1, response=Response(1, chance=0)),
            Event("Fee", 0.5, cost=1),
        ]
        rows = [
            StartedActivity(dig, 1, 0, finish=2),
            StartedActivity(check, 1, 3, [4]),
            StartedActivity(f"{dig} (2)", 1, 4),
        ]
        project = Project(activities, groups=[Group(phase)], events=events, status=Status(4, rows, events={rain: True}))
        return made_up_result(project, {f"{dig} (2)": (4, 6)}, criticality={dig: 0.5}, event_days={rain: 3})

    new = result("1", "2", "3", "4")
    matches = Matches({"A": "1", "B": "2", "G": "3"}, {"R": "4", "Fine": "Fine", "Fee": "Fee"})
    assert renamed(result("A", "B", "G", "R"), new.inputs.project, matches) == new


def test_removed_work_stays_in_its_place_and_the_rest_takes_the_new_names_and_order():
    old = Project([task("A", 1, name="Dig"), task("B", 2), task("C", 3), task("D", 4, "A", "C"), task("E", 5)])
    new = Project(
        [task("C", 9), task("A", 9, name="Cut"), task("D", 9, "C", "A"), task("B", 9), task("B (removed)", 9)]
    )
    matches = Matches({key: key for key in "ACD"}, {})
    assert renamed(made_up_result(old), new, matches).inputs.project == Project(
        [task("C", 3), task("B (removed) (removed)", 2), task("A", 1, name="Cut"), task("D", 4, "C", "A"), task("E", 5)]
    )


def test_only_work_that_had_another_name_has_a_former_one():
    matches = Matches({"0": "0", "1": "1", "2": "2"}, {})
    assert former_names(named(["Dig", "Pour", "", "Gone"]), named(["Dig", "Cast", "Roof"]), matches) == {"1": "Pour"}


def test_the_draws_go_by_the_names_of_the_work_and_the_ids_of_the_events():
    project = replace(named(["Dig"]), events=[event("1", "Rain")])
    assert has_the_same_draws(project, replace(project, events=[event("1", "Fog")]))
    assert not has_the_same_draws(project, replace(project, events=[event("2", "Rain")]))
    assert not has_the_same_draws(project, replace(named(["Cut"]), events=project.events))
