"""The bridge between two runs: how its steps are made to add up, what it notes, and what it refuses."""

from dataclasses import replace
from datetime import date

import pytest

from rework_env import Calendar, Project, ProjectError, StartedActivity, Status
from rework_env.advice.comparison import bridge
from rework_env.advice.comparison.bridge import Headline, compare
from rework_env.model.result import Figures, PlannedDays
from tests.support.months import inputs_of, made_up_result
from tests.support.samples import MONDAY, task

DIG = Project([task("A", 10, name="Dig")], penalty_per_day=0)


def figures(finish, cost=0, on_time=0):
    return Figures({50: finish, 80: finish}, {}, {80: cost}, cost, on_time)


def result(project=DIG, finish=10, on_time=0, settings=None, **fields):
    """By default it has the figures that planning the dig would give."""
    inputs = inputs_of(project, **{"effort": 0.01} | (settings or {}))
    return made_up_result(project, **{"figures": figures(finish, 0, on_time), "inputs": inputs} | fields)


def finishes(found):
    return [step.moves.finish for step in found.steps]


def test_figures_add_up_one_by_one_and_an_unknown_chance_stays_unknown():
    known, unknown = Headline(10, 20, 30, 0.75), Headline(1, 2, 3, None)
    assert known.minus(Headline(1, 2, 3, 0.25)) == (9, 18, 27, 0.5)
    assert known.plus(unknown) == unknown.plus(known) == (11, 22, 33, None)


@pytest.mark.parametrize(
    ("other", "is_close"),
    [((0.1 + 0.2, 0, 5, None), True), ((0.3 + 1e-9, 0, 5, 0), False), ((0.3, 0, 6, 0), False), ((0.3, 1, 5, 0), False)],
)
def test_figures_are_close_if_only_rounding_parts_them(other, is_close):
    one = Headline(0.3, 0, 5, 0)
    assert one.is_close_to(Headline(*other)) == Headline(*other).is_close_to(one) == is_close


def test_progress_counts_the_stages():
    told = []
    compare(result(), result(), progress=lambda *said: told.append(said))
    assert told == [("Comparing", done, 3) for done in range(4)]


@pytest.mark.parametrize(("old_finish", "is_noted"), [(10, False), (12, True)])
def test_two_runs_of_the_same_inputs_both_have_the_new_figures(old_finish, is_noted):
    found = compare(result(finish=old_finish), result())
    assert (found.old.figures, finishes(found)) == (figures(10), [0, 0, 0, 0])
    assert [note.startswith("The two runs are of the same project") for note in found.notes] == [True] * is_noted


@pytest.mark.parametrize(
    ("old", "new", "moves", "releases"),
    [
        ({"finish": 7, "version": "0.3.9"}, {"finish": 13}, [0, 3, 0, 3], "0.3.9 and ours"),
        ({}, {"finish": 15, "version": "9.0"}, [0, 3, 0, 2], "ours and 9.0"),
        ({"version": "0.3.9"}, {"finish": 13, "version": "9.0"}, [0, 3, 0, 0], None),
        ({"finish": 7}, {"finish": 15}, [0, 8, 0, 0], None),
    ],
)
def test_only_the_figures_of_another_release_are_played_again(old, new, moves, releases):
    """The dig takes 10 days, and then 13."""
    found = compare(result(**old), result(replace(DIG, activities=[task("A", 13, name="Dig")]), **new))
    said = [change.what.replace(bridge.__version__, "ours") for change in found.steps[-1].changes]
    assert (finishes(found), said) == (moves, [f"the runs were made by releases {releases}"] if releases else [])


def test_the_same_inputs_in_another_release_keep_their_own_figures():
    assert finishes(compare(result(finish=7, version="0.3.9"), result())) == [0, 0, 0, 3]


@pytest.mark.parametrize(
    ("asked", "chosen", "played"),
    [
        ("auto", ("replan", "replan"), "replan"),
        ("auto", ("replan", "dispatch"), "auto"),
        ("auto", (None, None), "auto"),
        ("dispatch", ("replan", "replan"), "dispatch"),
    ],
)
def test_a_stage_takes_the_method_that_both_runs_chose_by_a_trial(monkeypatch, asked, chosen, played):
    methods = []

    class Watched(bridge.Analysis):
        def __init__(self, inputs):
            methods.append(inputs.settings.method)
            super().__init__(inputs)

    monkeypatch.setattr(bridge, "Analysis", Watched)
    compare(*(result(settings={"method": asked}, method=method, version="0.3.9") for method in chosen))
    assert methods == [played]


HOLIDAY = replace(DIG, start_date=MONDAY, calendars=[Calendar(exceptions={date(2027, 3, 3): ""})])
CALENDAR = "The start date or the calendar differs"


@pytest.mark.parametrize(
    ("old", "new", "notes"),
    [
        (result(replace(DIG, currency="USD")), result(), []),
        (result(), result(replace(DIG, currency="USD")), []),
        (result(replace(DIG, currency="USD")), result(replace(DIG, currency="USD")), []),
        (result(replace(DIG, currency="USD")), result(replace(DIG, currency="EUR")), ["The old costs are in USD"]),
        (result(method="replan"), result(method="dispatch"), ["One run's simulations replan"]),
        (result(method="replan"), result(method="dispatch", settings={"method": "dispatch"}), []),
        (result(method="replan"), result(), []),
        (result(settings={"time_limit": 1}), result(), ["The old run searched for a set time"]),
        (result(), result(settings={"time_limit": 1}), []),
        (
            result(replace(HOLIDAY, status=Status(2))),  # Thursday
            result(replace(DIG, start_date=MONDAY, status=Status(2))),  # Wednesday
            [CALENDAR, "The new run has an earlier status date"],
        ),
    ],
)
def test_what_a_reader_must_know_is_noted(old, new, notes):
    found = compare(old, new).notes
    assert [note[: len(beginning)] for note, beginning in zip(found, notes, strict=True)] == notes


MOVED = "The due date has moved from day 8 to day 12. By the old one, the chance of being on time is now"


@pytest.mark.parametrize(
    ("due_dates", "chance", "is_as_filed", "notes"),
    [
        ((8, 12), 0.256, False, [f"{MOVED} 26%."]),
        ((8, 12), None, False, [f"{MOVED} 0%."]),
        (
            (8, 12),
            0,
            True,
            [f"{MOVED} 0%.", "It is only the finish in the file; to hold it, give both runs the same --due-date."],
        ),
        ((0, 12), 0, True, []),
        ((8, 0), 0, True, []),
    ],
)
def test_a_due_date_that_has_moved_is_noted_with_the_chance_by_the_old_one(due_dates, chance, is_as_filed, notes):
    before, after = (replace(DIG, due_date=day) for day in due_dates)
    assert compare(result(before, on_time=chance), result(after, on_time=1, is_due_as_filed=is_as_filed)).notes == notes


def bare(name, **lengths):
    """A result of a release that did not store its project."""
    plan = {key: PlannedDays(0, days) for key, days in lengths.items()}
    return replace(result(), name=name, source=f"{name}.json", inputs=None, plan=plan)


@pytest.mark.parametrize(
    ("new", "is_related"),
    [
        (bare("P", A=9, B=9, C=9, X=9, Y=9, Z=9, W=9), True),
        (bare("P", A=9, B=9, X=9, Y=9, Z=9), False),
        (bare("Q", A=1, B=1, C=9, X=9, Y=9, Z=9), True),
        (bare("Q", A=1, B=9, C=9, D=9), False),
        (bare("Q", A=1.0000004, B=9, C=9), True),
        (bare("Q", A=1.000004, B=9, C=9), False),
        (bare("Q", D=0.1234564, B=9, C=9), True),
        (bare("Q", M=0, B=9, C=9), False),
    ],
)
def test_bare_plans_must_share_half_of_their_ids_and_under_two_names_a_third_of_their_lengths(new, is_related):
    old = bare("P", A=1, B=1, C=1, D=0.1234561, E=1, M=0)
    if is_related:
        assert [step.cause for step in compare(old, new).steps] == ["unexplained"]
    else:
        with pytest.raises(ProjectError, match="are not results of one project"):
            compare(old, new)


def test_the_result_that_lacks_its_project_is_named():
    for pair in (bare("Old", A=10), result()), (result(), bare("Old", A=10)):
        assert [note.split(" and ")[0] for note in compare(*pair).notes] == ["Old.json is from a release before 0.4.0"]


def test_a_percentile_that_a_result_lacks_is_refused():
    with pytest.raises(ProjectError, match=r"has no P70; give --percentile one of 50, 80$"):
        compare(result(), result(), percentile=70)


def test_a_new_run_that_cannot_be_played_is_refused_by_its_file():
    new = result(settings={"multiplier": -1}, version="9.0", source="july.json")
    with pytest.raises(ProjectError, match=r"^july\.json: the multiplier"):
        compare(result(), new)


def test_a_stage_that_is_no_valid_project_goes_with_the_next():
    """The dig is being done again, which it cannot be until the new risks are taken over."""
    review = task("B", 1, "A", name="Check")
    old = replace(DIG, activities=[*DIG.activities, review])
    review = replace(review, rework=[0.5], judged="at_end", sends_back=["A"])
    rows = [StartedActivity("A", 1, 0, finish=10), StartedActivity("B", 1, 10, [11]), StartedActivity("A (2)", 1, 11)]
    new = replace(DIG, activities=[*DIG.activities, review], status=Status(11, rows))
    found = compare(result(old, 11), result(new, 22))
    assert finishes(found) == [0, 0, 11, 0]
    assert [note.split(" cannot")[0] for note in found.notes] == ["A step for progress", "A step for schedule"]


def test_only_progress_is_said_to_leave_less_to_go_wrong():
    old = result(figures=Figures({50: 10, 80: 15}, {}, {80: 0}, 0, 0))
    begun = replace(DIG, status=Status(1, [StartedActivity("A", 1, 0)]))
    by_cause = [[change.name for change in step.changes] for step in compare(old, result(begun)).steps]
    assert by_cause == [["Uncertainty", "Status date"], [], [], []]
    longer = result(replace(DIG, activities=[task("A", 11, name="Dig")]), 11)
    assert [[change.name for change in step.changes] for step in compare(old, longer).steps] == [[], ["Dig"], [], []]


def test_a_step_in_which_nothing_changed_moves_no_figure():
    assert [step.moves for step in compare(result(), result()).steps] == [(0, 0, 0, 0)] * 4
