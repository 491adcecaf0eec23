"""Days and amounts in a comparison: how they are worded, and how one project's day numbers become another's."""

from dataclasses import replace
from datetime import date, datetime

import pytest

from rework_env import Calendar, Project, StartedActivity, Status
from rework_env.advice.comparison.day_numbers import count_alike, day_in, day_on_ticks, status_in
from rework_env.advice.comparison.words import day_text, due_text, number_text, percent_text, sooner_or_later
from tests.support.samples import MONDAY, task

UNDATED = Project([task("A", 1)])
FROM_THE_1ST = replace(UNDATED, start_date=MONDAY)
FROM_THE_8TH = replace(UNDATED, start_date=datetime(2027, 3, 8, 8))
WEDNESDAY_OFF = replace(FROM_THE_1ST, calendars=[Calendar(exceptions={date(2027, 3, 3): ""})])


@pytest.mark.parametrize(
    ("words", "value", "text"),
    [
        (number_text, 0.123, "0.12"),
        (number_text, -0.001, "0"),
        (number_text, 1.26, "1.3"),
        (number_text, -1200, "-1,200"),
        (percent_text, 0.3, "30%"),
        (sooner_or_later, 0.5, "0.5 days later"),
        (sooner_or_later, -0.5, "0.5 days sooner"),
        (sooner_or_later, -1.01, "1 day sooner"),
    ],
)
def test_a_number_has_only_the_decimals_that_matter(words, value, text):
    assert words(value) == text


@pytest.mark.parametrize(
    ("project", "when", "as_a_start", "as_an_end"),
    [
        (FROM_THE_1ST, 5, "2027-03-08", "2027-03-05"),
        (FROM_THE_1ST, 0, "2027-03-01", "2027-03-01"),
        (FROM_THE_1ST, -3, "2027-03-01", "2027-03-01"),
        (FROM_THE_1ST, datetime(2027, 3, 9), "2027-03-09", "2027-03-08"),
        (UNDATED, 5, "day 5", "day 5"),
    ],
)
def test_the_same_time_ends_one_day_and_starts_the_next(project, when, as_a_start, as_an_end):
    assert [day_text(project, when, ending) for ending in (False, True)] == [as_a_start, as_an_end]


def test_a_due_date_is_the_end_of_its_day():
    assert [due_text(replace(FROM_THE_1ST, due_date=day)) for day in (0, 5)] == ["none", "2027-03-05"]
    assert due_text(replace(FROM_THE_1ST, due_date=5, penalty_days="calendar", due_on=date(2027, 3, 7))) == "2027-03-07"


@pytest.mark.parametrize(
    ("other", "alike"),
    [
        (UNDATED, True),
        (replace(FROM_THE_1ST, ticks_per_day=4, calendars=[Calendar("Office")]), True),
        (replace(FROM_THE_1ST, calendars=[Calendar(), Calendar("Site", exceptions={date(2027, 3, 3): ""})]), True),
        (FROM_THE_8TH, False),
        (WEDNESDAY_OFF, False),
    ],
)
def test_day_numbers_depend_only_on_the_start_and_the_projects_own_calendar(other, alike):
    assert count_alike(FROM_THE_1ST, other) == count_alike(other, FROM_THE_1ST) == alike


@pytest.mark.parametrize(
    ("target", "source", "day", "exact", "on_ticks"),
    [
        (FROM_THE_1ST, FROM_THE_8TH, 2, 7, 7),
        (FROM_THE_8TH, FROM_THE_1ST, 7, 2, 2),
        (FROM_THE_8TH, FROM_THE_1ST, 2, -3, 0),
        (FROM_THE_1ST, FROM_THE_8TH, 2.75, 7.75, 8),
        (UNDATED, FROM_THE_8TH, 2, 2, 2),
    ],
)
def test_a_week_between_the_starts_is_five_days(target, source, day, exact, on_ticks):
    assert (day_in(target, source, day), day_on_ticks(target, source, day)) == (exact, on_ticks)


@pytest.mark.parametrize("convert", [day_in, day_on_ticks])
def test_a_holiday_lies_between_the_end_of_one_day_and_the_start_of_the_next(convert):
    assert convert(FROM_THE_1ST, WEDNESDAY_OFF, 2) == 2
    assert convert(FROM_THE_1ST, WEDNESDAY_OFF, 2, ending=False) == 3


def test_in_a_status_work_ends_before_a_holiday_and_begins_after_it():
    def status(today, after_the_holiday):
        rows = [
            StartedActivity("Ended", 1, 0, finish=2),
            StartedActivity("Sent back", 1, 0, [2]),
            StartedActivity("Begun", 1, after_the_holiday),
            StartedActivity("Milestone", 1, after_the_holiday, finish=after_the_holiday),
            StartedActivity("Paused", 1, 0, stop=2, resume=after_the_holiday),
            StartedActivity("Paused by date", 1, 0, resume=datetime(2027, 3, 9, 8)),
        ]
        return Status(today, rows)

    assert status_in(FROM_THE_1ST, WEDNESDAY_OFF, status(2, 2)) == status(3, 3)
    assert status_in(FROM_THE_1ST, UNDATED, status(2, 2)) == status(2, 2)
