"""Just how much a table's dates must say before they change how its durations are read. 1 March 2027 is a Monday."""

from datetime import datetime

import pytest

from tests.support.tables import durations, listed, said

HOURS = "the durations are in hours"
EVERY_DAY = "all seven days of the week count"
SATURDAYS = "Saturdays are worked"
DAY_AFTER = "a finish is the day after the last day of work"
FITS = "2 01 02"  # under any working week
NEEDS_SATURDAY = "7 01 08"
FITS_NOTHING = "9 16 17"


def dated(*rows, above="", heading="Duration"):
    """A row is a duration, a first and a last day of March. A day may have a time, as 01T08:00."""
    lines = [f"{above}ID,{heading},Start,Finish"]
    for number, text in enumerate(rows, start=1):
        length, start, finish = text.split()
        lines.append(f"{number},{length},2027-03-{start},2027-03-{finish}")
    return listed("\n".join(lines))


def taken(*rows, **more):
    """What was taken in the place of our reading, or nothing."""
    notes = said(dated(*rows, **more).notes)
    return "".join(note.partition("only if ")[2].removesuffix(", so that was taken") for note in notes)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([FITS, NEEDS_SATURDAY], SATURDAYS),  # ours fits only half
        ([FITS, FITS, NEEDS_SATURDAY], ""),
        ([FITS] * 3 + [NEEDS_SATURDAY] * 2, SATURDAYS),  # two rows tell, and none is against
        ([FITS] * 4 + [NEEDS_SATURDAY] * 2 + [FITS_NOTHING], ""),
        ([FITS] * 2 + [NEEDS_SATURDAY, FITS_NOTHING], SATURDAYS),
        ([NEEDS_SATURDAY] * 3 + [FITS_NOTHING] * 2, ""),
        ([NEEDS_SATURDAY] * 2 + [FITS_NOTHING], SATURDAYS),
        ([NEEDS_SATURDAY] * 2 + ["0 03 03", "0 04 04", "3edays 01 04", "3edays 01 04"], SATURDAYS),
        (["9 05 01", NEEDS_SATURDAY, NEEDS_SATURDAY], SATURDAYS),
        (["8 01 01"], HOURS),
        (["4 01 01"], ""),  # a part of one day bears nothing out
        (["12 01 02"], HOURS),
        (["12 01 03"], HOURS),  # a day and a half may touch three
        (["12 01 04"], ""),
        (["16 01 03"], ""),
        (["4 01 02", "8 03 03"], ""),
        (["16 01T09:00 03T10:00"], ""),
        (["16 01T09:01 03T10:00"], HOURS),
        (["16 01T12:00 03T12:00"], ""),
        (["16 01T13:00 03"], ""),
        (["3 01T08:00 01T11:00"], HOURS),
        (["3 01T08:00 01T12:00"], HOURS),  # with an hour's break
        (["3 01T08:00 01T12:01"], ""),
        (["3 01T08:00 01T10:59"], ""),
        (["8 01T08:00 01T08:00"], HOURS),
        (["8 01T08:00 01"], HOURS),
        (["8 01 01T17:00"], HOURS),
        (["0.2 01 02"], ""),
        (["0.2 01 02", "0.2 03 04"], ""),
        (["5 01 08", "2 08 10"], DAY_AFTER),
        (["56 01 08", "200 01 29"], f"{HOURS} and {SATURDAYS}"),
        (["2 01 13", "3 01 20"], f"the durations are in weeks and {SATURDAYS}"),
        (["3360 01 07", "4800 01 10"], ""),  # minutes on another week would be too much of a guess
        (["100 01 12", "200 01 26"], f"{HOURS} and a day has 10 hours"),
        (["480 01 26", "240 01 12"], f"{HOURS} and a day has 24 hours"),
        (["4 01 04", "2 07 08", "5 07 11"], "the week runs from Sunday to Thursday"),
        (["6 01 06", "6 08 13"], SATURDAYS),
        (["7 01 07", "7 08 14"], EVERY_DAY),
    ],
)
def test_the_reading_that_the_rows_bear_out(rows, expected):
    assert taken(*rows) == expected


@pytest.mark.parametrize(
    ("above", "heading", "rows", "expected"),
    [
        ("Working week,Mon-Fri\n", "Duration", [FITS, "8 01 08"], ""),
        ("Working week,Mon-Fri\n", "Duration", [FITS, "8 01 08", "8 01 08"], EVERY_DAY),
        ("Working week,Mon-Fri\n", "Duration", [NEEDS_SATURDAY] * 2, f"{EVERY_DAY} and {DAY_AFTER}"),
        ("Hours per day,8\n", "Duration", ["100 01 12", "200 01 26"], ""),
        ("", "Duration (hours)", ["100 01 12", "200 01 26"], "a day has 10 hours"),
        ("", "Duration (days)", ["100h 01 12", "200h 01 26"], ""),
        ("", "Duration (calendar days)", [FITS], EVERY_DAY),
        ("", "Duration (calendar days)", ["7 01 08"], f"{EVERY_DAY} and {DAY_AFTER}"),
        ("", "Duration (calendar days)", ["2edays 01 02"], ""),
        ("Holidays,2027-03-03\n", "Duration", ["32 01 05"], HOURS),
        ("Holidays,DE\n", "Duration", ["32 01 04"], HOURS),
        ("Calendar C,mon 08:00-16:00; tue 08:00-16:00; 2027-03-02 off\n", "Duration", ["16 01 08"], HOURS),
        ("Calendar C,mon 08:00-16:00\nCalendar D,tue 08:00-16:00\n", "Duration", ["16 01 08"], HOURS),
    ],
)
def test_what_the_table_states_limits_the_readings(above, heading, rows, expected):
    assert taken(*rows, above=above, heading=heading) == expected


def test_a_finish_on_the_day_after_is_moved_back_to_the_last_working_day():
    listing = dated("5 01 08", "2 08 10", "3 08 11", "0 12 12")
    assert [task.finish for task in listing.tasks] == [
        datetime(2027, 3, 5, 23, 59),
        datetime(2027, 3, 9, 23, 59),
        datetime(2027, 3, 10, 23, 59),
        datetime(2027, 3, 12),
    ]


def test_a_stated_week_stays_the_projects_when_the_tasks_run_every_day():
    listing = dated("8 01 08", "8 01 08", above="Working week,Mon-Thu\n")
    assert [len(calendar.week) for calendar in listing.calendars] == [4, 7]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["1d? 01 03", "1d? 04 04", "0 01 02"], [3, 1, 2]),
        (["0 01 03", "0 01 02", "0 01 04", "0 04 04", "1d 01 09"], [3, 2, 4, 0, 1]),
        (["0 01 03", "0 04 04"], [0, 0]),  # only half last longer
        (["2d? 01 03"], [2]),
        (["1d 01 03"], [1]),
    ],
)
def test_placeholders_give_way_to_the_dates_if_most_tasks_last_longer(rows, expected):
    assert durations(dated(*rows)) == expected


def test_a_task_with_modes_or_a_calendar_or_one_date_is_no_witness():
    listing = listed(
        "ID,Duration,Cost,Start,Finish,Activity calendar\n"
        "A,2,1,2027-03-01,2027-03-02\nA,1,2\nB,2,1,2027-03-01,2027-03-02,Own\nC,2,1,2027-03-01\n"
        "D,16,1,2027-03-01,2027-03-02"
    )
    assert said(listing.notes)[0].startswith("the dates of 1 of 1 tasks fit")
