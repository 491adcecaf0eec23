"""Project JSON, benchmark files and plain data at their edges, and the settings that are applied to any project."""

import json
from datetime import date, datetime
from pathlib import Path

import pytest

from rework_env import (
    Activity,
    Calendar,
    Event,
    Link,
    Mode,
    Part,
    Project,
    ProjectError,
    ProjectWarning,
    Resource,
    Response,
    Spread,
    StartedActivity,
    Status,
    load_project,
    load_status,
    save_project,
)
from rework_env.formats import patterson, project_json, psplib, sources
from rework_env.formats.draft import Draft, Overrides
from rework_env.formats.holidays import years_spanned
from rework_env.formats.json_entries import check_counts, dated, parse_json
from rework_env.formats.other_benchmarks import refuse_other_benchmark
from rework_env.formats.register import grade_order
from rework_env.formats.statuses import resolve_status
from rework_env.generator import GENERATORS
from tests.support import DATA
from tests.support.samples import CREW, MONDAY, task

A = {"id": "A", "modes": [{"duration": 2}]}
SMALL = (DATA / "small.mm").read_text()


def from_json(**document):
    return sources.resolve({"due_date": 0, "penalty_per_day": 1, "activities": [A]} | document)


# Project JSON


def test_what_an_entry_leaves_out_has_the_models_default():
    split = {"id": 2, "modes": [{"duration": 2}], "parts": [{"duration": 1}] * 2, "predecessors": [{"id": "A"}]}
    project = from_json(
        format=4.0,
        activities=[A, split],
        resources=[{"name": "Crew", "capacity": 1}],
        events=[{"id": "E", "chance": 0.5, "activities": ["A"], "days": 1, "response": {"chance": 0.25}}],
        status={"day": 1, "activities": [{"id": "A", "start": 0}]},
    )
    assert project == Project(
        [task("A", 2), task("2", 2, "A", parts=[Part(1), Part(1)])],
        [Resource("Crew", 1)],
        name="project",
        events=[Event("E", 0.5, ["A"], days=1, response=Response(chance=0.25))],
        status=Status(1, [StartedActivity("A", 1, 0)]),
    )


def test_the_dates_of_a_status_are_read():
    row = {"id": "A", "start": 0, "started_at": "2027-03-01T08:00", "stop": 1, "resume": "2027-03-04T08:00"}
    status = from_json(start_date="2027-03-01", status={"day": 1, "activities": [row]}).status
    assert (status.at, status.activities[0].started_at) == (None, MONDAY)
    assert status.activities[0].resume == datetime(2027, 3, 4, 8)
    assert (dated("2027-03-01"), dated("20270301T08")) == (date(2027, 3, 1), MONDAY)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"ticks_per_day": 1.5}, "'ticks_per_day' must be a whole number, not 1.5"),
        ({"resources": [5]}, "resource 1: it must be an object, not 5"),
        ({"resources": 5}, "'resources' must be a list, not 5"),
        ({"activities": [A | {"rework": ["x"]}]}, "activity 'A': 'rework' must be a number, not 'x'"),
        ({"activities": [A | {"id": True}]}, "activity True: 'id' must be text, not True"),
        (
            {"activities": [A | {"modes": [{"duration": "1"}]}]},
            "activity 'A', mode 1: 'duration' must be a number, not '1'",
        ),
    ],
)
def test_a_value_of_the_wrong_type_is_named(document, message):
    with pytest.raises(ProjectError, match=f"^{message}$"):
        from_json(**document)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda: "[" * 2_500_000 + "{", "2,500,001 lists and objects are past the limit of 2,500,000"),
        (lambda: "," * 8_000_001, "8,000,001 values are past the limit of 8,000,000"),
    ],
)
def test_json_that_would_take_gigabytes_is_not_parsed(text, message):
    with pytest.raises(ProjectError, match=message):
        parse_json(text())


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"predecessors": [0] * 80_001}, "80,001 predecessors of activity 'A' are past the limit of 80,000"),
        ({"modes": [{"demands": [0] * 501}]}, "501 demands of activity 'A' are past the limit of 500"),
    ],
)
def test_counts_are_checked_before_anything_else(fields, message):
    with pytest.raises(ProjectError, match=message):
        check_counts({"activities": [A | fields]})


@pytest.mark.parametrize(
    ("settings", "version"),
    [
        ({}, 1),
        ({"status": Status(1, [StartedActivity("A", 1, 0)])}, 2),
        ({"status": Status(1, [StartedActivity("A", 1, 0, resume=3)])}, 3),
        ({"status": Status(1, [StartedActivity("A", 1, 0, planned=3)])}, 3),
        ({"status": Status(1, logic="retained")}, 3),
        ({"activities": [task("A", 1, spread=Spread("uniform", 1, 2))]}, 2),
        ({"events": [Event("E", 0.5, ["A"], days=1)]}, 3),
        ({"activities": [task("A", 1), task("B", 1, "A", rework=[0.5], judged="at_end", sends_back=["A"])]}, 3),
        ({"resources": [Resource("Crew", 1, changes=[(1, 2)])]}, 3),
        ({"resources": [Resource("Crew", 1, available_until=3)]}, 3),
        ({"activities": [task("A", 2, parts=[Part(1), Part(1, gap=1)])]}, 3),
        ({"events": [Event("E", 0.5, ["A"], days=1, shared=True)]}, 4),
        ({"events": [Event("E", 0.5, cost=1)]}, 4),
        ({"events": [Event("E", 0.5, ["A"], days=1, response=Response(chance=0, taken=True))]}, 4),
        ({"currency": "€", "status": Status(1, logic="retained")}, 4),
    ],
)
def test_a_project_is_written_in_the_oldest_format_that_holds_it_and_reads_back(settings, version):
    project = Project(**{"activities": [task("A", 2)]} | settings)
    document = sources.plain_data(project)
    assert (document["format"], sources.resolve(document)) == (version, project)


def test_json_has_letters_as_they_are_whole_numbers_without_a_point_and_no_empty_events():
    text = project_json.write(Project([task("é", 1, cost=2.0), task("B", 1, cost=2.5)], status=Status(1))).decode()
    assert [piece in text for piece in ('"é"', '"cost": 2,', '"cost": 2.5,', "events")] == [True, True, True, False]


# Overrides and holidays


@pytest.mark.parametrize(
    ("due", "day", "last_date"),
    [
        (date(2027, 3, 5), 5, None),
        (date(2027, 3, 6), 5, 6),
        (datetime(2027, 3, 7, 12), 5, 7),
        (datetime(2027, 3, 8, 8), 5, 7),
    ],
)
def test_a_due_date_is_counted_to_its_end_and_a_morning_is_due_by_the_day_before(due, day, last_date):
    """The date itself is kept only if it is a day off."""
    project = load_project(Project([task("A", 1)], start_date=MONDAY), due_date=due, penalty_days="calendar")
    assert (project.due_date, project.due_on) == (day, last_date and date(2027, 3, last_date))
    assert load_project(project).due_on == project.due_on
    assert load_project(project, due_date=day).due_on is None


def test_a_due_date_is_counted_on_the_projects_own_calendar():
    calendars = [Calendar("Two", {"mon": "8-16", "wed": "8-16"}), Calendar()]
    draft = Draft("p", [task("A", 1)], [], 0, 1, extensions={"calendars": calendars})
    assert draft.finish("p", Overrides(start_date=MONDAY, due_date=date(2027, 3, 5))).due_date == 2


@pytest.mark.parametrize(("places", "named"), [(["row 2"], "row 2"), (["row 2", "row 3"], "row 3")])
def test_a_fault_of_a_second_mode_is_named_by_its_own_row_if_it_has_one(places, named):
    draft = Draft("p", [Activity("A", [Mode(1), Mode(-1)])], places=[places])
    with pytest.raises(ProjectError, match=f"^{named}: "):
        draft.finish("p", Overrides())


@pytest.mark.parametrize(("days", "lag", "last_year"), [(198, 0, 2030), (199, -5, 2031)])
def test_a_project_gets_a_further_year_of_holidays_for_each_200_days(days, lag, last_year):
    project = Project([task("A", 1), task("B", days, Link("A", lag=lag))], start_date=MONDAY)
    assert max(load_project(project, holidays="IT").calendars[0].exceptions).year == last_year


@pytest.mark.parametrize(
    ("moments", "days", "years"),
    [
        ([None], 199, range(2027, 2031)),
        ([], 200, range(2027, 2032)),
        ([400, date(2020, 1, 1)], -500, range(2020, 2033)),
        ([], float("inf"), range(2027, 2127)),
    ],
)
def test_the_years_of_a_project_are_at_most_a_hundred(moments, days, years):
    assert years_spanned(MONDAY, moments, days) == years


def test_resources_are_kept_unless_they_are_to_be_ignored():
    project = Project([task("A", 1, demands=CREW)], [Resource("Crew", 1)])
    assert load_project(project, capacities={"crew": 2}).resources == (Resource("Crew", 2),)
    assert load_project(project, ignore_resources=True).resources == ()


def test_parts_that_are_averaged_are_named():
    parts = [Part(1), Part(1, gap=1)]
    with pytest.warns(ProjectWarning, match="its gaps at the end: B$"):
        load_project(Project([task("A", 2, parts=parts), task("B", 2, parts=parts, rework=[0.5])]))


@pytest.mark.parametrize(("name", "ending"), [("paper-9", "paper-2, paper-3"), ("a.csv", "No such file or directory")])
def test_the_bundled_projects_are_listed_for_a_name_that_is_no_file(tmp_path, name, ending):
    with pytest.raises(ProjectError, match=f"{ending}$"):
        load_project(tmp_path / name)


def test_only_a_p6_file_takes_a_project_id():
    with pytest.raises(ProjectError, match="--project-id is for P6 files"):
        load_project("paper-1", project_id="A")


def test_a_table_names_the_events_that_it_cannot_hold(tmp_path):
    with pytest.warns(ProjectWarning, match="a project table holds no risk events"):
        save_project(Project([task("A", 1)], events=[Event("E", 0.5, cost=1)]), tmp_path / "a.csv")


def test_grades_sort_as_numbers_then_usual_words_then_others():
    assert sorted(["Odd", "High", "99", "Low", "2.5"], key=grade_order) == ["2.5", "99", "Low", "High", "Odd"]


# Benchmark files


def test_a_patterson_file_numbers_its_resources_from_one_and_costs_nothing():
    draft = patterson.read("1 2\n4 5\n3 1 2 0", "p")
    assert draft.activities[0].modes == [Mode(3, 0, {"R1": 1, "R2": 2})]
    with pytest.raises(ProjectError, match=r"^line 1: the file ends before the number of activities"):
        patterson.read("", "p")


def test_psplib_may_have_rules_under_its_titles_no_budgets_and_a_first_job_that_follows_another():
    text = """jobs: 2\n- renewable: 1\nPRECEDENCE RELATIONS:\n****\n1 1 0\n2 1 1 1
    REQUESTS/DURATIONS:\n1 1 3 2\n2 1 4 1\n****\nRESOURCEAVAILABILITIES:\n5\n****\nthe end"""
    draft = psplib.read(text, "p")
    assert draft.activities == [
        Activity("1", [Mode(3, 0, {"R1": 2})], ["2"]),
        Activity("2", [Mode(4, 0, {"R1": 1})], []),
    ]
    assert draft.resources == [Resource("R1", 5)]
    with pytest.raises(ProjectError, match="the RESOURCE AVAILABILITIES section is missing"):
        psplib.read(text.partition("RESOURCEAVAIL")[0], "p")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("):  5", "):  20001", "20,001 activities are past"),
        (":  2   R", ":  501   R", "501 resources are past"),
        ("   2        2 ", "   1        2 ", "expected job 2, but found duplicate job 1"),
        ("   2        2 ", "   0        2 ", "expected job 2, but found job 0"),
        ("         2     5 ", "  9  9  5 ", "expected 5 numbers for mode 2 of job 2, but found 6"),
    ],
)
def test_a_psplib_file_that_is_refused(old, new, message):
    with pytest.raises(ProjectError, match=message):
        psplib.read(SMALL.replace(old, new, 1), "p")


def test_a_line_holds_numbers_of_18_digits_and_at_most_every_job_as_a_successor():
    assert psplib.Line(1, "9" * 18).numbers() == [10**18 - 1]
    assert len(psplib.Line(1, "1 " * 20_003).numbers()) == 20_003
    with pytest.raises(ProjectError, match="is not a whole number"):
        psplib.Line(1, "9" * 19).numbers()
    with pytest.raises(ProjectError, match="more numbers than the limit of 20,000 activities allows"):
        psplib.Line(1, "1 " * 20_004).numbers()
    with pytest.raises(ProjectError, match="2,080,001 lines are past the limit of 2,080,000"):
        psplib.lines_of("\n" * 2_080_001)


def test_the_mark_of_another_format_counts_only_in_the_first_20000_characters():
    refuse_other_benchmark(".txt", "<mp-list".rjust(20_001, "x"))
    with pytest.raises(ProjectError, match="MPSPLIB"):
        refuse_other_benchmark(".txt", "<mp-list".rjust(20_000, "x"))


# What may be given as a project, and as a status


def test_projects_and_generators_go_through_plain_data_and_back():
    name, generator = next(iter(GENERATORS.items()))
    project = load_project("paper-1")
    given = [name, generator, "paper-1", project, sources.plain_data(project)]
    expected = [generator, generator, project, project, project]
    assert sources.resolve_all(given) == expected
    assert sources.resolve_all(json.loads(json.dumps([sources.plain_data(each) for each in given]))) == expected
    assert [sources.as_list(one) for one in ("ab", Path("ab"))] == [["ab"], [Path("ab")]]


@pytest.mark.parametrize(("given", "message"), [([], "the list of projects is empty"), (5, "a list of those, not 5")])
def test_what_is_no_project(given, message):
    with pytest.raises(ProjectError, match=message):
        sources.resolve_all(given)


CHAIN = Project([task("A", 2), task("B", 2, "A")])


def test_a_status_is_given_as_itself_or_as_a_mapping():
    status = Status(1, [StartedActivity("A", 1, 0)])
    rows = [{"id": "A", "mode": 1, "start": 0}]
    assert resolve_status(CHAIN, None, None) is None
    assert resolve_status(CHAIN, status, 1) == status
    assert resolve_status(CHAIN, {"activities": rows}, 1) == status
    assert resolve_status(CHAIN, {"day": 1, "activities": rows, "events": {}}, None) == status


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (None, "the reset option 'day' goes with 'status'"),
        (Status(1), "the status is of day 1, not of day 2"),
        ({"today": 1}, "a status is a Status, a path, or a mapping"),
    ],
)
def test_a_status_that_is_refused_on_day_2(given, message):
    with pytest.raises(ProjectError, match=message):
        resolve_status(CHAIN, given, 2)


def test_work_out_of_sequence_is_warned_of_unless_it_comes_as_a_status(tmp_path):
    (tmp_path / "a.csv").write_text("Activity,Mode,Start\nB,1,0")
    with pytest.warns(ProjectWarning, match=r"a\.csv: .*B"):
        status = load_status(tmp_path / "a.csv", CHAIN, 1)
    with pytest.warns(ProjectWarning, match=r"^status: .*B") as caught:
        resolve_status(CHAIN, {"activities": [{"id": "B", "mode": 1, "start": 0}]}, 1)
    assert (caught[0].filename, resolve_status(CHAIN, status, None)) == (__file__, status)
