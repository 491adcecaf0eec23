"""The rows of a plan and of its groups, in the terminal and in a workbook."""

from dataclasses import replace
from datetime import date

import pytest

from rework_cli.console import Table
from rework_cli.reports.cells import Cell, named_cell
from rework_cli.reports.page import Section
from rework_cli.reports.plan_rows import PlanRows, group_table
from rework_cli.reports.plan_sections import budgets, in_brief, start_now
from rework_cli.reports.plan_workbook import plan_sheets, summary_rows
from rework_env import Group, Project, Resource, StartedActivity, Status, plan
from rework_env.formats.tables.writers import Header, Remark
from tests.support.reports import first_column, rows_of, subject_of
from tests.support.samples import MONDAY, task


def rows_for(project):
    return PlanRows(subject_of(project))


def brief(project):
    """By title, the sections that stand for a long plan."""
    rows = rows_for(project)
    sections = in_brief(subject_of(project), rows, lambda records: Section("Schedule", table=rows.table(records)))
    return {section.title: section for section in sections}


@pytest.mark.parametrize(("cost", "is_shown"), [(0, False), (0.004, False), (0.01, True)])
def test_costs_get_a_column_from_a_cent_on(cost, is_shown):
    rows = rows_for(Project([task("A", 1, cost=cost)], penalty_per_day=5))
    assert ("Cost" in rows.table(rows.records).heading) == is_shown


def test_work_in_parts_is_listed_by_its_first_start():
    status = Status(3, [StartedActivity("B", 1, 1), StartedActivity("A", 1, 0, stop=1, resume=9)])
    rows = rows_for(Project([task("B", 4), task("A", 3)], status=status))
    assert [record["Activity"] for record in rows.records] == ["A", "B"]


def test_a_workbook_shows_a_decimal_only_of_a_day_that_has_one():
    [record] = rows_for(Project([task("A", 1.25)], ticks_per_day=4)).records
    cells = [(record[key], record[key].value, record[key].number_format) for key in ("Start", "Finish")]
    assert cells == [("0", 0, ""), ("1.3", 1.25, "0.0")]


def test_a_single_restart_is_a_date_to_a_workbook():
    status = Status(3, [StartedActivity("A", 1, 0, [2])])
    project = Project([task("A", 4, rework=[0.5])], start_date=MONDAY, status=status)
    [record] = PlanRows(subject_of(project, plan(project, effort=0.01))).records
    assert record["Restart dates"].value == date(2027, 3, 2)


@pytest.mark.parametrize(
    ("most", "shown"),
    [
        (1, ["P", "Q"]),
        (2, ["P", "Q"]),
        (3, ["P", "  P1", "Q"]),
        (4, ["P", "  P1", "    Deep", "Q"]),
    ],
)
def test_groups_are_shown_by_whole_levels_and_the_first_always(most, shown):
    groups = [Group("P"), Group("P1", group="P"), Group("P2", "Deep", group="P1"), Group("Q")]
    project = Project([task("A", 1, group="P2"), task("B", 1, "A", group="Q")], groups=groups)
    assert [row[0] for row in group_table(project, subject_of(project).plan, most).rows] == shown


def test_what_starts_next_is_the_earliest_work():
    activities = [task("A", 3), task("B", 1, "A"), task("C", 1, "B")]
    section = start_now(rows_for(Project(activities, status=Status(1, [StartedActivity("A", 1, 0)]))))
    assert section.text == "Next, on day 3, if the work under way goes as planned:"
    assert rows_of(section) == ["Activity || Starts | Finishes", "B || 3 | 4"]


@pytest.mark.parametrize(("count", "text"), [(25, ""), (26, "The first 25 of 26.")])
def test_up_to_25_starts_are_shown(count, text):
    sections = brief(Project([task(f"T{number}", 1) for number in range(count)]))
    assert list(sections) == ["Start now", "What is near"]
    assert (sections["Start now"].text, len(sections["Start now"].table.rows)) == (text, 25)


def test_a_finished_project_shows_its_last_rows():
    done = [StartedActivity(f"T{day}", 1, day, finish=day + 1) for day in range(27)]
    sections = brief(Project([task(row.id, 1) for row in done], status=Status(27, done)))
    assert sections["Start nothing now"].text == "Every activity has started."
    assert first_column(sections["What is near"]) == [f"T{day}" for day in range(2, 27)]


def test_a_budget_counts_thousandths_and_only_the_work_that_draws_on_it():
    activities = [task("A", 1, demands={"Steel": 0.101}), task("B", 1, demands={"Steel": 0.2}), task("C", 1)]
    [section] = budgets(subject_of(Project(activities, [Resource("Steel", 1, renewable=False)])))
    [[_, drawn, available]] = section.table.rows
    assert (drawn, drawn.value, available.value) == ("0.301", 0.301, 1)


def test_the_summary_of_a_plan_without_money_has_only_its_days():
    project = Project([task("A", 1.125)], due_date=3, ticks_per_day=8, currency="EUR")
    assert summary_rows(subject_of(project), None)[2:] == [
        ["Day", (0, '"day "0')],
        ["Due date", (3, '"day "0')],
        ["Planned finish", (1.12, '"day "0.0')],
    ]
    with_money = replace(project, penalty_per_day=5, currency="")
    assert summary_rows(subject_of(with_money), None)[5:] == [["Planned cost", (0, "#,##0.00")]]


def test_a_sheet_for_each_table_and_one_for_all_of_the_basis():
    table = Table(["Event", "Days"], [[named_cell("R1", ""), Cell("2", 2)]])
    prose = Section("Warnings", "Mind these.", Table(["Warning"], [["Rain"]]))
    sections = [Section("Only words", "Text"), Section("Risk events", table=table)]
    sheets = plan_sheets([], [], sections, [prose, Section("Given", table=table)])
    assert list(sheets) == ["Plan", "Summary", "Events", "Basis"]
    assert sheets["Events"] == [["Event", "Days"], ["R1", 2]]
    assert [(type(row), row) for row in sheets["Basis"]] == [
        (Header, ["Warnings"]),
        (Remark, ["Mind these."]),
        (Remark, ["Rain"]),
        (list, []),
        (Header, ["Given"]),
        (Header, ["Event", "Days"]),
        (list, ["R1", 2]),
        (list, []),
    ]
