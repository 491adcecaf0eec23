"""Each rule of P6, on a file that has nothing else in it."""

from datetime import date, datetime

import pytest

from rework_env import CapacityChange, Link, Resource
from tests.support.files import dates, limits, march, p6_calendar, p6_link, p6_task, parts, xer

CREW = {"RSRC": [{"rsrc_id": 5, "rsrc_name": "Crew", "clndr_id": 1}], "RSRCRATE": [{"rsrc_id": 5, "max_qty_per_hr": 4}]}
DATED = {"early_start_date": march(1), "early_end_date": march(12, 17)}


def assigned(**fields):
    return CREW | {"TASKRSRC": [{"task_id": "A", "rsrc_id": 5} | fields]}


@pytest.mark.parametrize("slot", ["", "2"])
@pytest.mark.parametrize(
    ("kind", "hour", "earliest", "deadline"),
    [
        ("CS_MSO", 8, 10, 12),
        ("CS_MANDSTART", 8, 10, 12),
        ("CS_MSOA", 8, 10, None),
        ("CS_MSOB", 8, None, 12),
        ("CS_MEO", 17, 8, 10),
        ("CS_MANDFIN", 17, 8, 10),
        ("CS_MEOA", 17, 8, None),
        ("CS_MEOB", 17, None, 10),
    ],
)
def test_a_constraint_on_the_tenth_for_three_days_of_work(read, slot, kind, hour, earliest, deadline):
    task = p6_task("A", 3, **{f"cstr_type{slot}": kind, f"cstr_date{slot}": march(10, hour)})
    assert limits(read("a.xer", xer(task)).project.activities[0]) == (earliest, deadline)


@pytest.mark.parametrize(("kind", "lag"), [("CS_MANDSTART", -3), ("CS_MANDFIN", -3), ("CS_MSO", 0)])
def test_only_a_mandatory_date_overrules_a_link(read, kind, lag):
    first = p6_task("A", 5, early_start_date=march(1), early_end_date=march(5, 17))
    held = p6_task("B", 1, cstr_type=kind, cstr_date=march(3), early_start_date=march(3), early_end_date=march(3, 17))
    project, notes = read("a.xer", xer(first, held, TASKPRED=[p6_link("A", "B")]))
    assert project.arcs[1][0].lag == lag
    assert notes == ["tasks are held earlier than their links allow, so those lags were shortened: B"] * bool(lag)


def test_as_late_as_possible_uses_only_the_free_float(read):
    tasks = p6_task("A", 1, cstr_type="CS_ALAP"), p6_task("B", 3), p6_task("C", 1), p6_task("D", 10)
    project, notes = read("a.xer", xer(*tasks, TASKPRED=[p6_link("A", "C"), p6_link("B", "C")]))
    assert dates(project) == {"A": (3, 3), "B": (1, 3), "C": (4, 4), "D": (1, 12)}
    assert notes == ["tasks as late as possible are held to their latest start before levelling: A"]


@pytest.mark.parametrize(
    ("kind", "hours", "expected"),
    [
        ("FS", 0, (8, 9)),
        ("FS", -8, (5, 8)),
        ("SS", 16, (3, 4)),
        ("FF", 8, (5, 8)),
        ("SF", 32, (3, 4)),
        ("SS1", 0, (1, 2)),
    ],
)
def test_two_days_of_work_on_a_link_from_five(read, kind, hours, expected):
    text = xer(p6_task("A", 5), p6_task("B", 2), TASKPRED=[p6_link("A", "B", kind, hours)])
    assert dates(read("a.xer", text).project)["B"] == expected


@pytest.mark.parametrize(
    ("option", "start"), [("", 8), ("rcal_Successor", 9), ("rcal_24Hour", 8), ("rcal_ProjDefault", 9)]
)
def test_a_lag_of_a_day_from_a_friday_on_a_calendar_with_saturdays(read, option, start):
    tables = {
        "CALENDAR": [p6_calendar(), p6_calendar(2, "Six", "234567")],
        "TASKPRED": [p6_link("A", "B", "FS", 8)],
        "SCHEDOPTIONS": [{"proj_id": 1, "sched_calendar_on_relationship_lag": option}],
    }
    project = read("a.xer", xer(p6_task("A", 5, clndr_id=2), p6_task("B", 1), **tables)).project
    assert dates(project)["B"] == (start, start)


@pytest.mark.parametrize(
    ("shifts", "hours"),
    [
        ("f|16:30|s|07:15", "07:15-16:30"),
        ("s|8:00AM|f|12:00PM s|1:00PM|f|5:00PM", "08:00-12:00 13:00-17:00"),
        ("s|22:00|f|06:00", "00:00-06:00 22:00-24:00"),
        ("s|00:00|f|00:00", "00:00-24:00"),
    ],
)
def test_working_hours(read, shifts, hours):
    project = read("a.xer", xer(p6_task("A", 1), CALENDAR=[p6_calendar(days="17", shifts=shifts)])).project
    assert project.calendars[0].week == {"sat": hours, "sun": hours}


def test_a_calendar_takes_the_exceptions_of_its_base(read):
    """Day 46448 is 2 March 2027."""
    base = p6_calendar(2, "Base", more="(0||0(d|46448)())(0||1(d|46453)())")
    own = p6_calendar(more="(0||0(d|46452)((0||0(s|09:00|f|11:00)())))", base_clndr_id=2)
    [calendar] = read("a.xer", xer(p6_task("A", 1), CALENDAR=[own, base])).project.calendars
    assert calendar.exceptions == {date(2027, 3, 2): "", date(2027, 3, 6): "09:00-11:00"}


def test_a_default_calendar_that_nothing_uses_is_not_the_projects(read):
    calendars = [p6_calendar(), p6_calendar(2, "Six", "234567"), p6_calendar(3, "Six", "")]
    tasks = p6_task("A", 1, clndr_id=2), p6_task("B", 1, clndr_id=2), p6_task("C", 1, clndr_id=3)
    project, notes = read("a.xer", xer(*tasks, CALENDAR=calendars))
    assert [(each.name, len(each.week)) for each in project.calendars] == [("Six", 6), ("Six (2)", 5)]
    assert [each.calendar for each in project.activities] == [None, None, "Six (2)"]
    assert notes == ["calendars with no working week were taken as Monday to Friday, 8 hours a day: Six"]


def test_the_outline_follows_the_wbs(read):
    nodes = [(1, "", "P", 0), (3, 1, "2", 20), (2, 1, "1", 10), (4, 2, "a", 0)]
    rows = [
        {"proj_id": 1, "wbs_id": key, "parent_wbs_id": parent, "wbs_short_name": code, "seq_num": place}
        | {"wbs_name": f"Part {code}", "proj_node_flag": "N" if parent else "Y"}
        for key, parent, code, place in nodes
    ]
    tasks = p6_task("A", 1, wbs_id=3), p6_task("B", 1, wbs_id=4), p6_task("C", 1, wbs_id=1)
    project = read("a.xer", xer(*tasks, PROJWBS=rows)).project
    assert project.name == "Part P"
    assert [(each.id, each.group) for each in project.groups] == [
        ("WBS 1", None),
        ("WBS 1.a", "WBS 1"),
        ("WBS 2", None),
    ]
    assert [(each.id, each.group) for each in project.activities] == [("C", None), ("B", "WBS 1.a"), ("A", "WBS 2")]


@pytest.mark.parametrize(
    ("option", "kind", "hours", "start"),
    [("", "FS", 0, 11), ("", "SS", 8, 9), ("", "FF", 0, 9), ("SD_None", "FS", 0, 1)],
)
def test_a_link_from_another_project_is_a_date(read, option, kind, hours, start):
    other = p6_task("X", 3, proj_id=2, early_start_date=march(8), early_end_date=march(10, 17))
    options = [{"proj_id": 1, "sched_outer_depend_type": option}]
    project, notes = read(
        "a.xer", xer(p6_task("A", 2), other, TASKPRED=[p6_link("X", "A", kind, hours)], SCHEDOPTIONS=options)
    )
    assert dates(project) == {"A": (start, start + 1)}
    assert notes == [f"links from other projects were {'left out' if option else 'taken as fixed dates'}: A"]


def test_the_largest_exported_project_is_read(read):
    projects = [{"proj_id": n, "proj_short_name": f"P{n}", "export_flag": flag} for n, flag in enumerate("YYNY")]
    tasks = [p6_task(key, 1, proj_id=owner) for key, owner in zip("ABCDEF", [0, 1, 1, 2, 2, 2], strict=True)]
    project, notes = read("a.xer", xer(*tasks, PROJECT=projects))
    assert (list(project.index), notes) == (["B", "C"], ["read project 'P1'; --project-id picks another: P0, P2, P3"])


@pytest.mark.parametrize(
    ("fields", "costs"),
    [
        ({"remain_cost": 100, "act_reg_cost": 20, "act_ot_cost": 3, "target_cost": 999}, (123, 6000)),
        ({"target_cost": "99,5"}, (99.5, 6000)),
        ({"remain_cost": -5}, (0, 5995)),
        ({"remain_cost": -6001}, (0, 0)),
    ],
)
def test_an_assignment_costs_what_it_will_have_at_completion(read, fields, costs):
    expense = {"task_id": "A", "remain_cost": 1000, "act_cost": 5000}
    project, notes = read("a.xer", xer(p6_task("A", 1), PROJCOST=[expense], **assigned(**fields)))
    [mode] = project.activities[0].modes
    assert (mode.cost, mode.fixed_cost) == costs
    assert notes == ["negative costs were left out: A"] * (costs == (0, 0))


@pytest.mark.parametrize(
    ("fields", "demands", "expected"),
    [
        ({"target_qty_per_hr": 2}, {"Crew": 2}, []),
        ({"remain_qty_per_hr": 1, "remain_qty": 8}, {"Crew": 0.1}, []),
        ({"remain_qty_per_hr": 1, "remain_qty": 80.5}, {"Crew": 1}, []),
        ({"remain_qty_per_hr": 1, "remain_qty": 0}, {}, []),
        (
            {"remain_qty_per_hr": 2, "remain_qty": 32, "restart_date": march(3), "reend_date": march(4, 17)},
            {},
            [(2, {}, 0), (2, {"Crew": 2}, 0), (6, {}, 0)],
        ),
        ({"remain_qty_per_hr": 2, "remain_qty": 48, "relag_drtn_hr_cnt": 56}, {}, [(7, {}, 0), (3, {"Crew": 2}, 0)]),
        ({"remain_qty": 40, "restart_date": march(22), "reend_date": march(23, 17)}, {"Crew": 0.5}, []),
    ],
)
def test_what_an_assignment_takes_of_ten_days(read, fields, demands, expected):
    [activity] = read("a.xer", xer(p6_task("A", 10, **DATED), **assigned(**fields))).project.activities
    assert (activity.modes[0].demands, parts(activity)) == (demands, expected)


@pytest.mark.parametrize(("days", "expected"), [(11, [(2, {"Crew": 1}, 0), (9, {}, 0)]), (20, [])])
def test_dates_that_miss_the_duration_by_much_spread_the_work_evenly(read, days, expected):
    tables = assigned(remain_qty=16, restart_date=march(1), reend_date=march(2, 17))
    project, notes = read("a.xer", xer(p6_task("A", days, **DATED), **tables))
    assert parts(project.activities[0]) == expected
    if not expected:
        assert project.activities[0].modes[0].demands == {"Crew": 0.1}
        assert notes == [
            "the dates of these tasks' assignments could not be followed, so their work was spread evenly: A"
        ]


def test_finished_work_takes_its_whole_work_and_limits_nothing(read):
    done = p6_task("A", 2, act_start_date=march(1), act_end_date=march(2, 17))
    for overtime, units in (8, 1.5), (800, 4):
        tables = assigned(target_qty_per_hr=1, act_reg_qty=16, act_ot_qty=overtime)
        project = read("a.xer", xer(done, project={"last_recalc_date": march(8)}, **tables)).project
        assert (project.activities[0].modes[0].demands, project.resources) == ({"Crew": units}, (Resource("Crew", 4),))


@pytest.mark.parametrize(
    ("rates", "capacity", "changes", "until"),
    [
        ([(1, 2), (8, 3), (8, 1), (15, 3)], 2, [(8, 3)], None),
        ([(8, 2), (15, 0)], 2, [], datetime(2027, 3, 15, 7, 59)),
        ([(1, 2), (8, 1)], 2, [(8, 2)], None),
        ([(1, 1), (8, 0), (15, 1.5)], 2, [(8, 0), (15, 2)], None),
        ([(1, 1)], 2, [], None),
    ],
)
def test_rates_by_date_are_capacities_that_hold_two_units_of_work(read, rates, capacity, changes, until):
    rows = [{"rsrc_id": 5, "start_date": march(day), "max_qty_per_hr": units} for day, units in rates]
    project = read("a.xer", xer(p6_task("A", 1), **assigned(target_qty_per_hr=2) | {"RSRCRATE": rows})).project
    steps = tuple(CapacityChange(datetime(2027, 3, day, 8), units) for day, units in changes)
    assert project.resources == (Resource("Crew", capacity, changes=steps, available_until=until),)


@pytest.mark.parametrize(
    ("tables", "note"),
    [
        ({"RSRCRATE": []}, "resources with no stated capacity are taken as unlimited: Crew"),
        ({"RSRC": []}, "roles with no resource give a cost, but limit nothing: A"),
        ({"RSRC": [{"rsrc_id": 5, "rsrc_type": "RT_Mat"}]}, None),
    ],
)
def test_what_limits_nothing(read, tables, note):
    project, notes = read("a.xer", xer(p6_task("A", 1), **assigned(target_qty_per_hr=2, target_cost=7) | tables))
    assert (project.resources, project.activities[0].modes[0].total_cost, notes) == ((), 7, [note] * bool(note))


def test_an_assignment_goes_by_the_remaining_dates_where_the_early_ones_are_out_of_step(read):
    early = {"early_start_date": march(1), "early_end_date": march(4, 17)}
    remaining = {"restart_date": march(2), "reend_date": march(5, 17)}
    tables = assigned(remain_qty=24, remain_qty_per_hr=1, restart_date=march(3), reend_date=march(5, 17))
    project = read("a.xer", xer(p6_task("A", 4, **early, **remaining), **tables)).project
    assert parts(project.activities[0]) == [(1, {}, 0), (3, {"Crew": 1}, 0)]


def test_a_resource_dependent_activity_works_when_its_resource_does(read):
    tables = assigned(target_qty_per_hr=1) | {"RSRC": [{"rsrc_id": 5, "rsrc_short_name": "C", "clndr_id": 2}]}
    tables["CALENDAR"] = [p6_calendar(), p6_calendar(2, "Six", "234567")]
    assert dates(read("a.xer", xer(p6_task("A", 6, task_type="TT_Rsrc"), **tables)).project) == {"A": (1, 6)}
    assert dates(read("a.xer", xer(p6_task("A", 6), **tables)).project) == {"A": (1, 8)}


@pytest.mark.parametrize(
    ("options", "logic", "after"),
    [
        ({}, "retained", 15),
        ({"sched_progress_override": "Y"}, "overridden", 8),
        ({"sched_retained_logic": "N"}, "overridden", 8),
    ],
)
def test_work_that_finished_before_its_predecessor_began(read, options, logic, after):
    tasks = p6_task("A", 5), p6_task("B", 1, act_start_date=march(1), act_end_date=march(1, 17)), p6_task("C", 1)
    tables = {"TASKPRED": [p6_link("A", "B"), p6_link("B", "C")], "SCHEDOPTIONS": [{"proj_id": 1} | options]}
    project = read("a.xer", xer(*tasks, project={"last_recalc_date": march(8)}, **tables)).project
    assert (project.status.logic, dates(project)["C"]) == (logic, (after, after))


def test_progress_milestones_and_pauses(read):
    tasks = [
        p6_task("A", 4, act_start_date=march(2), remain_drtn_hr_cnt=16),
        p6_task(
            "B", 4, act_start_date=march(1), remain_drtn_hr_cnt=24, suspend_date=march(2, 17), resume_date=march(15)
        ),
        p6_task("C", 4, act_start_date=march(1), remain_drtn_hr_cnt=8, suspend_date=march(2), resume_date=march(4)),
        p6_task("M", 3, task_type="TT_Mile", act_start_date=march(3)),
        p6_task("L", 1, act_start_date=march(9), act_end_date=march(10)),
    ]
    project, notes = read("a.xer", xer(*tasks, project={"last_recalc_date": march(8)}))
    rows = [(row.start, row.finish, row.remaining, row.resume and row.resume.day) for row in project.status.activities]
    assert rows == [(1, None, 2, None), (0, None, 3, 15), (0, None, 1, None), (2, 2, None, None), (5, 5, None, None)]
    assert [each.modes[0].duration for each in project.activities] == [6, 5, 6, 0, 0]
    assert notes == ["actual dates after the day of the status were taken as that day: L"]


def test_what_is_not_used_is_named(read):
    tasks = (
        p6_task("A", 1, expect_end_date=march(9), odd=0, priority_type="PT_Top"),
        p6_task("E", 1, task_type="TT_LOE"),
    )
    tables = {"TASKMEMO": [{"x": 1}], "NEW": [{"x": 1}], "OBS": [{"x": 1}], "TASKPRED": [p6_link("E", "A")]}
    project, notes = read("a.xer", xer(*tasks, **tables))
    assert (project.activities[0].predecessors, len(project.activities)) == ((), 1)
    assert notes == [
        "not read: notebooks",
        "these tables were not read: NEW",
        "the field expect_end_date of activities was not used: line 10",
        "the field priority_type of activities was not used: line 10",
        "level-of-effort activities are not work, and were left out of the schedule: E (line 11)",
    ]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"target_drtn_hr_cnt": "x"}, "target_drtn_hr_cnt is 'x', which is not a number from 0 up"),
        ({"remain_drtn_hr_cnt": -1}, "remain_drtn_hr_cnt is '-1', which is not a number from 0 up"),
        ({"cstr_date": "soon"}, "cstr_date is 'soon', which is not a date"),
        ({"cstr_date": "2200-01-01"}, "cstr_date is '2200-01-01', which is not a date of the years 1900 to 2199"),
        (
            {"task_type": "T"},
            "task_type is 'T', which is not one of TT_Task, TT_Rsrc, TT_Mile, TT_FinMile, TT_LOE, TT_WBS",
        ),
    ],
)
def test_a_wrong_field_is_refused_by_its_line(refusal, fields, cause):
    assert refusal("a.xer", xer(p6_task("A", 1, **fields))) == f"line 10: {cause}"


def test_a_damaged_container_is_refused(refusal):
    text = xer(p6_task("A", 1))
    assert refusal("a.xer", text[:-4]) == "line 10: the file is cut short: an XER file ends with the line %E"
    assert refusal("a.xer", text.replace("%F\ttask_id", "")).endswith("comes before the names of its table's fields")
    assert refusal("a.xer", xer(PROJECT=[])) == "this XER file holds no project"
    assert refusal("a.xer", "A,B") == "line 1: this is not how a .xer file begins: 'A,B'"


def test_a_line_break_in_a_name_and_an_external_start(read):
    tasks = p6_task("A", 1, task_name="Dig\ndeep", external_early_start_date=march(4)), p6_task("B", 1)
    project = read("a.xer", xer(*tasks, TASKPRED=[p6_link("A", "B", "SS", 4)])).project
    assert (project.activities[0].name, dates(project)["A"], project.ticks_per_day) == ("Dig deep", (4, 4), 2)
    assert project.activities[1].predecessors == (Link("A", "SS", 0.5),)


def test_a_lag_counts_on_the_successors_own_calendar(read):
    tables = {
        "CALENDAR": [p6_calendar(), p6_calendar(2, "Six", "234567")],
        "TASKPRED": [p6_link("A", "B", "FS", 8)],
        "SCHEDOPTIONS": [{"proj_id": 1, "sched_calendar_on_relationship_lag": "rcal_Successor"}],
    }
    project = read("a.xer", xer(p6_task("A", 5), p6_task("B", 1, clndr_id=2), **tables)).project
    assert dates(project)["B"] == (8, 8)  # Saturday is the lag


@pytest.mark.parametrize(("kind", "is_kept"), [("FF", False), ("SS", True)])
def test_without_retained_logic_a_link_cannot_hold_back_finished_work(read, kind, is_kept):
    done = {"status_code": "TK_Complete", "act_start_date": march(1), "act_end_date": march(1, 17)}
    running = {"status_code": "TK_Active", "act_start_date": march(1)}
    tables = {
        "TASKPRED": [p6_link("A", "B", kind)],
        "SCHEDOPTIONS": [{"proj_id": 1, "sched_retained_logic": "N", "sched_progress_override": "Y"}],
    }
    text = xer(p6_task("A", 5, **running), p6_task("B", 1, **done), project={"last_recalc_date": march(3)}, **tables)
    project, notes = read("a.xer", text)
    assert bool(project.activities[1].predecessors) == is_kept
    assert ("links that would hold back finished work were left out: B" in notes) != is_kept
