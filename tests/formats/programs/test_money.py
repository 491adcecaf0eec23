"""The currency of each program's file, and where the costs of rows that are not work go."""

from pathlib import Path

import pytest

from rework_env import Activity, Mode, Project, save_project
from tests.formats.programs.test_gan import gan
from tests.formats.programs.test_gan import task as gan_task
from tests.formats.programs.test_other_writers import p6_activity, p6_xml
from tests.support.files import hours, march, ms_task, mspdi, p6_task, xer
from tests.support.samples import MONDAY

P6_RESOURCES = [{"rsrc_id": 5, "rsrc_name": "Crew"}, {"rsrc_id": 6, "rsrc_name": "Sand", "rsrc_type": "RT_Mat"}]
CURRENCIES = [
    {"curr_id": 7, "curr_short_name": "OMR", "base_exch_rate": 1},
    {"curr_id": 1, "curr_short_name": "USD", "base_exch_rate": 1},
    {"curr_id": 8, "curr_short_name": "GBP", "base_exch_rate": 0.6},
]


def costs(project):
    return {activity.id: (activity.modes[0].cost, activity.modes[0].fixed_cost) for activity in project.activities}


def dated(first, last):
    return {"early_start_date": march(first), "early_end_date": march(last, 17)}


def test_p6_pays_materials_and_expenses_once_also_on_work_under_way_and_milestones(read):
    assignments = [
        {"task_id": "A", "rsrc_id": 5, "act_reg_cost": 30, "remain_cost": 70},
        {"task_id": "A", "rsrc_id": 6, "act_reg_cost": 5, "remain_cost": 15},
        {"task_id": "A", "rsrc_id": 99, "rsrc_type": "RT_Mat", "target_cost": 1},
    ]
    expenses = [{"task_id": "A", "act_cost": 300}, {"task_id": "M", "target_cost": 500}]
    tasks = p6_task("A", 4, act_start_date=march(1)), p6_task("M", 0, task_type="TT_FinMile")
    text = xer(
        *tasks, project={"last_recalc_date": march(3)}, RSRC=P6_RESOURCES, TASKRSRC=assignments, PROJCOST=expenses
    )
    assert costs(read("a.xer", text).project) == {"A": (100, 321), "M": (0, 500)}


def test_level_of_effort_is_paid_with_the_work_that_goes_on_meanwhile_in_its_group(read):
    tasks = [
        p6_task("Later", 3, wbs_id=2, **dated(3, 5)),
        p6_task("First", 1, wbs_id=2, **dated(2, 2)),
        p6_task("Before", 1, wbs_id=2, **dated(1, 1)),
        p6_task("After", 1, wbs_id=2, **dated(8, 8)),
        p6_task("Elsewhere", 2, **dated(2, 3)),
        p6_task("Foreman", 4, wbs_id=2, task_type="TT_LOE", **dated(2, 5)),
    ]
    tables = {
        "PROJWBS": [{"wbs_id": 2, "proj_id": 1, "wbs_short_name": "1"}],
        "TASKRSRC": [{"task_id": "Foreman", "rsrc_id": 5, "remain_cost": 400}],
        "PROJCOST": [{"task_id": "Foreman", "remain_cost": 1000}],
    }
    project, notes = read("a.xer", xer(*tasks, RSRC=P6_RESOURCES, **tables))
    nothing = dict.fromkeys(["Before", "After", "Elsewhere"], (0, 0))
    assert costs(project) == {"First": (100, 1000), "Later": (300, 0)} | nothing
    assert (
        notes[-1]
        == "the costs of level-of-effort activities were added to the tasks that they span: Foreman (1,400.00)"
    )


def test_the_costs_of_summaries_and_of_the_project_go_to_their_tasks(read):
    tasks = [
        ms_task(0, 9, OutlineLevel=0, FixedCost=50000),
        ms_task(1, 1, Start=march(1)),
        ms_task(2, 4, FixedCost=2000, Cost=999999),
        ms_task(3, 3, OutlineLevel=2, Start=march(3), FixedCost=100),
        ms_task(4, 1, OutlineLevel=2, Start=march(2)),
        ms_task(5, 0, FixedCost=700),
        ms_task(6, 0, OutlineLevel=2),
        ms_task(7, 1, Active=0, FixedCost=100),
    ]
    boss = {"UID": 5, "Name": "Boss", "StandardRate": 10}
    text = mspdi(*tasks, resources=[boss], assignments=[{"TaskUID": 2, "ResourceUID": 5, "Work": hours(8)}])
    assert costs(read("a.xml", text).project) == {"1": (0, 500), "3": (60, 1), "4": (20, 20), "6": (0, 7)}


def test_a_typed_cost_of_a_summary_in_ganttproject_takes_in_its_tasks(read):
    def typed(amount):
        return f'cost-calculated="false" cost-manual-value="{amount}"'

    inner = gan_task(1, 1, 1, gan_task(2, 1, 1, more=typed(7)), typed(10))
    text = gan(gan_task(0, 1, 2, gan_task(3, 2, 1, more=typed(20)) + inner, typed(100)))
    assert costs(read("a.gan", text).project) == {"3": (0, 20), "2": (0, 80)}


@pytest.mark.parametrize(
    ("shown", "listed", "currency"),
    [
        ("USD", CURRENCIES, "USD"),
        ("OMR", CURRENCIES, "OMR"),
        ("GBP", CURRENCIES, "USD"),
        ("", CURRENCIES, "USD"),
        ("GBP", CURRENCIES[2:], ""),
        ("EUR", [], "EUR"),
        ("x" * 21, [], ""),
    ],
)
def test_an_xer_file_is_in_its_base_currency_unless_another_only_relabels_it(read, shown, listed, currency):
    text = xer(p6_task("A", 1), PROJCOST=[{"task_id": "A", "remain_cost": 10}], CURRTYPE=listed)
    project, notes = read("a.xer", text.replace("19.12", f"19.12\t2027-03-01\tProject\ta\ta\tdb\tPM\t{shown}"))
    assert (project.currency, costs(project)) == (currency, {"A": (0, 10)})
    is_converted = (shown, currency) == ("GBP", "USD")
    assert notes == ["the amounts are in P6's base currency, USD, though it showed them in GBP"] * is_converted


def test_the_currency_of_p6_xml(read):
    listed = [{"Id": "GBP", "ExchangeRate": 0.6}, {"Id": "CAD", "ExchangeRate": 1}, {"Id": "OMR", "ExchangeRate": 1}]
    assert read("a.xml", p6_xml(p6_activity(1, 1), root={"Currency": listed})).project.currency == "CAD"
    root = {"Currency": listed, "DisplayCurrency": {"Currency": listed[2]}}
    assert read("a.xml", p6_xml(p6_activity(1, 1), root=root)).project.currency == "OMR"


@pytest.mark.parametrize(
    ("code", "symbol", "currency"),
    [("GBP", "£", "GBP"), ("", "£", "£"), ("USD", "$", "USD"), ("USD", "", "USD"), ("USD", "Rs", "Rs"), ("", "", "")],
)
def test_the_currency_of_ms_project(read, code, symbol, currency):
    assert read("a.xml", mspdi(ms_task(1, 1), CurrencyCode=code, CurrencySymbol=symbol)).project.currency == currency


def test_what_an_earlier_release_wrote_as_a_fixed_cost_is_still_paid_by_the_day(read):
    ours = {"ExtendedAttribute": {"FieldID": 188743731, "FieldName": "Text1", "Alias": "Activity ID"}}
    fields = {"SaveVersion": 14, "CurrencyCode": "USD", "ExtendedAttributes": ours}
    project = read("a.xml", mspdi(ms_task(1, 2, FixedCost=500), **fields)).project
    assert (costs(project), project.currency) == ({"1": (5, 0)}, "")
    theirs = read("a.xml", mspdi(ms_task(1, 2, FixedCost=500), Name="a.xml", **fields)).project
    assert (costs(theirs), theirs.currency) == ({"1": (0, 5)}, "USD")


@pytest.mark.parametrize(("typed", "expected"), [(20000, (100, 100)), (4000, (40, 0))])
def test_a_cost_that_was_changed_in_ms_project_changes_the_fixed_part_first(read, typed, expected):
    save_project(Project([Activity("A", [Mode(1, 100, fixed_cost=50)])], start_date=MONDAY), "a.xml")
    text = Path("a.xml").read_text("utf-8").replace(">15000<", f">{typed}<")
    assert costs(read("a.xml", text).project) == {"1": expected}
