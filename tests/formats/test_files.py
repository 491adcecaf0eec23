"""Decoding a file, the project's JSON, and settings that come from outside the file."""

import json
from datetime import date
from pathlib import Path

import pytest

from policies.evaluation import chunks
from rework_env import Calendar, Project, ProjectError, load_project, save_project
from rework_env.formats.files import decode_text
from rework_env.formats.project_json import format_of
from tests.support.samples import task

A = {"id": "A", "modes": [{"duration": 1}]}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "the file is empty"),
        (b"some text\r\nand\0 more of it", "line 2: holds a zero byte"),
        (b"\xef\xbb\xbfa\rb\r\xff", "line 3: not valid utf-8 text"),
    ],
)
def test_text_that_cannot_be_decoded(data, message):
    with pytest.raises(ProjectError, match=message):
        decode_text(data, "a")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Béton armé", "cp1252"), ("현장 조사", "cp949"), ("Заливка фундамента бетоном", "cp1251")]
)
def test_a_code_page_is_told_by_its_names(read, name, encoding):
    project, [note] = read("a.csv", f"ID,Name,Duration\nA,{name},1".encode(encoding))
    assert (project.activities[0].name, note.startswith(f"not Unicode, so read as {encoding} (")) == (name, True)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ([], "a project file holds one JSON object, with a list of 'activities'"),
        ({"format": 5}, "format 5 is not known; this version reads formats 1 to 4"),
        ({}, "'activities' is missing"),
        ({"activities": [{"modes": []}]}, "activity 1: 'id' is missing"),
        (
            {"activities": [A | {"modes": [{"duration": 1}, {"durtion": 1}]}]},
            "activity 'A', mode 2: unknown key 'durtion'; choose from: duration, cost, fixed_cost, demands",
        ),
        (
            {"activities": [A | {"parts": [{"duration": "x"}]}]},
            "activity 'A', part 1: 'duration' must be a number, not 'x'",
        ),
        (
            {"activities": [A | {"predecessors": [1.5]}]},
            "activity 'A': 'predecessors' must be text or objects, not 1.5",
        ),
        ({"activities": [A | {"spread": {"law": "pert"}}]}, "activity 'A': a pert spread needs 'low'"),
        (
            {"activities": [A | {"deadline": "soon"}]},
            "activity 'A', 'deadline': 'soon' is not a date such as 2027-03-01 or 2027-03-01T08:00",
        ),
        (
            {"activities": [A | {"rework": [0] * 21}]},
            "21 rework probabilities of activity 'A' are past the limit of 20",
        ),
        (
            {"activities": [A], "status": {"day": 1, "activities": [{"id": "A"}]}},
            "status, activity 1: 'start' is missing",
        ),
        (
            {"activities": [A], "resources": [{"name": "R", "capacity": 1, "changes": [{"day": 1}]}]},
            "resource 1, change 1: 'capacity' is missing",
        ),
    ],
)
def test_json_that_is_refused(refusal, document, message):
    assert refusal("a.json", json.dumps(document)) == message


def test_what_json_leaves_out_has_its_default(read):
    document = {"activities": [{"id": 7, "modes": [{"duration": 1}], "predecessors": [{"id": "A"}]}, A]}
    assert read("a.json", json.dumps(document)).project == Project([task("7", 1, "A"), task("A", 1)], name="a")


def test_the_oldest_format_that_can_hold_it():
    assert [format_of(Project([each])) for each in (task("A", 1), task("A", 1, deadline=3))] == [1, 2]


def test_holidays_hold_on_each_calendar_with_a_day_off():
    seven = Calendar("Seven", dict.fromkeys(["mon", "tue", "wed", "thu", "fri", "sat", "sun"], "8-16"))
    project = Project([task("A", 1)], calendars=[Calendar(), seven, Calendar("One", {"mon": "8-9"})])
    dated = load_project(
        project, start_date=date(2027, 3, 1), holidays=[date(2027, 3, 2), "de-by"], due_date=date(2027, 3, 5)
    )
    assert [date(2027, 3, 2) in each.exceptions for each in dated.calendars] == [True, False, True]
    assert (dated.due_date, max(dated.calendars[0].exceptions)) == (4, date(2030, 12, 26))
    assert date(2028, 1, 6) in dated.calendars[0].exceptions
    with pytest.raises(ProjectError, match="no holidays are known for 'XX'"):
        load_project(dated, holidays="XX")
    with pytest.raises(ProjectError, match="holidays need a start date"):
        load_project(project, holidays="KR")


def days_of(holidays, *activities, start=date(2024, 1, 1)):
    project = load_project(Project(activities or [task("A", 1)]), start_date=start, holidays=holidays)
    return project.calendars[0].exceptions


@pytest.mark.parametrize("activity", [task("A", 1, not_before=2600), task("A", 2600)])
def test_holidays_hold_for_as_long_as_the_project_lasts(activity):
    assert date(2034, 12, 25) in days_of("US", activity)


def test_a_country_keeps_its_working_weekends():
    days = days_of("CN")  # in 2024 it worked on Sunday 4 February, for the Spring Festival
    assert (days[date(2024, 2, 4)], days[date(2024, 2, 12)]) == (Calendar().week["mon"], "")
    assert days_of(["CN", date(2024, 2, 4)])[date(2024, 2, 4)] == ""


@pytest.mark.parametrize("code", ["DE-Augsburg", "de-AUGSBURG"])
def test_a_region_may_be_a_word_in_any_case(code):
    assert date(2024, 8, 8) in days_of(code)  # the city's own Peace Festival


def test_a_table_may_name_a_region_of_several_words(read):
    table = "Start date,2024-01-01\nHolidays,CH-Stadt Zurich US\nID,Duration\nA,1"
    days = read("a.csv", table).project.calendars[0].exceptions
    assert days == days_of(["CH-Stadt Zurich", "US"]) != days_of(["CH", "US"])


def test_a_region_is_found_by_its_name_and_an_unknown_one_is_refused():
    assert days_of("DE-Bayern") == days_of("DE-BY") != days_of("DE")
    with pytest.raises(ProjectError, match=r"no holidays are known for 'DE-Augsberg'.*Augsburg"):
        days_of("DE-Augsberg")


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({}, "no due date, so taking day 0 with a penalty of 1 a day"),
        ({"penalty_per_day": 2}, "no due date, so taking day 0: every day is charged"),
        ({"due_date": 2}, "no penalty, so taking 1 for each day"),
    ],
)
def test_a_missing_due_date_or_penalty_is_told(tmp_path, settings, warning):
    (tmp_path / "a.txt").write_text(json.dumps({"activities": [A]}))
    with pytest.warns(UserWarning, match=warning):
        project = load_project(tmp_path / "a.txt", **settings)
    assert (project.due_date, project.penalty_per_day) == (
        settings.get("due_date", 0),
        settings.get("penalty_per_day", 1),
    )


def test_a_currency_is_kept_in_format_4_and_changes_no_run(rework):
    project = Project([task("A", 1)], due_date=1)
    save_project(project, "p.json")
    assert "currency" not in Path("p.json").read_text("utf-8")
    assert rework("convert", "p.json", "q.json", "--currency", " €\n").status == 0
    in_euros = load_project("q.json")
    assert (in_euros.currency, format_of(in_euros)) == ("€", 4)
    assert load_project("q.json", currency="") == project
    assert chunks.Testbed("p", (in_euros,)).fingerprint == chunks.Testbed("p", (project,)).fingerprint


@pytest.mark.parametrize("currency", ["x" * 21, "a\0b", 978])
def test_a_currency_is_a_short_label(currency):
    assert Project([task("A", 1)], currency="x" * 20).currency == "x" * 20
    with pytest.raises(ProjectError, match=r"^the currency must be (a code or a symbol, such as EUR or \$|text), not"):
        Project([task("A", 1)], currency=currency)
