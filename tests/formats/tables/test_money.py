"""A table's fixed costs, its currency, and the days of its penalty."""

from pathlib import Path

import pytest

from rework_env import Activity, Mode, Project, Resource, load_project, save_project
from tests.support.files import workbook
from tests.support.samples import MONDAY


def costs(project):
    return [(mode.cost, mode.fixed_cost) for activity in project.activities for mode in activity.modes]


@pytest.mark.parametrize(
    "heading", ["Fixed cost", "fixed_costs", "고정 비용", "Feste Kosten", "Coût fixe", "Costo fijo"]
)
def test_a_fixed_cost_comes_on_top_of_the_cost(read, heading):
    project, notes = read("a.csv", f"ID,Duration,After,Cost,{heading}\nA,2,,100,30\n,1,,150,40\nB,1,A,,5\nC,1,A,7,")
    assert (costs(project), notes) == ([(100, 30), (150, 40), (0, 5), (7, 0)], [])


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Fixed cost\nA,2,30", [(0, 30)]),
        ("Cost (k€),Fixed cost\nA,2,1,3", [(1000, 3000)]),
        ("Total cost per day,Fixed cost\nA,2,10,3", [(20, 3)]),
        ("Total cost,Fixed cost\nA,2,100,30\nB,1,,5\nC,1,5,5", [(70, 30), (0, 5), (0, 5)]),
        ("Cost,Fixed Cost,Fixed Cost Accrual\nA,2,100,30,Prorated", [(70, 30)]),
        ("Cost,Fixed Cost,Task Mode\nA,2,100,30,Auto Scheduled", [(70, 30)]),
        ("Cost,Fixed cost,Crash time,Crash cost\nA,2,100,30,1,150", [(100, 30), (150, 30)]),
        ("Total cost,Fixed cost,Crash time,Crash cost\nA,2,100,30,1,150", [(70, 30), (120, 30)]),
        ("Cost 1,Duration 2,Cost 2,Fixed cost\nA,2,10,1,20,5", [(10, 5), (20, 5)]),
        ("Fixed cost 1,Duration 2,Fixed cost 2\nA,2,10,1,20", [(0, 10), (0, 20)]),
        ("Fixed cost per day\nA,2,30", [(0, 0)]),
    ],
)
def test_a_fixed_cost_beside_other_columns(read, table, expected):
    assert costs(read("a.csv", f"ID,Duration,{table}").project) == expected


def test_a_total_that_takes_in_the_fixed_cost_is_named_and_must_hold_it(read, refusal):
    table = "ID,Duration,After,Total cost,Fixed cost\nA,2,,100,"
    assert read("a.csv", f"{table}30").notes == ["'Total cost' was taken to include 'Fixed cost'"]
    assert read("a.csv", table).notes == []
    assert refusal("a.csv", f"{table}101").endswith("E2 ('Fixed cost'): it is more than 'Total cost', the total")


def test_a_mode_with_a_fixed_cost_needs_a_duration(refusal):
    message = refusal("a.csv", "ID,Duration 1,Fixed cost 1,Duration 2,Fixed cost 2\nA,2,10,,20")
    assert message.endswith("this mode has a cost, but no duration")


@pytest.mark.parametrize(
    ("summary", "first", "note"),
    [
        ("30,3", (10, 1), None),
        ("30,50", (10, 51), "the costs of summaries were added to the tasks that they span: S (50.00)"),
        ("40,3", (10, 1), "what summaries cost beyond the sum of their tasks was left out: S (10.00)"),
        ("30,", (10, 1), None),
        ("see below,", (10, 1), None),
    ],
)
def test_the_fixed_cost_of_a_summary_is_its_own_unless_it_is_the_sum(read, summary, first, note):
    table = f"ID,Duration,After,Level,Cost,Fixed cost\nS,,,1,{summary}\nA,1,,2,10,1\nB,1,A,2,20,2"
    project, notes = read("a.csv", table)
    assert (costs(project), notes) == ([first, (20, 2)], [note] * bool(note))


def test_an_inactive_summary_counts_for_nothing_in_the_sum(read):
    table = "ID,Duration,After,Level,Active,Fixed cost\nS,,,1,yes,1\nA,1,,2,yes,1\nT,,,2,no,\nB,1,A,3,yes,2"
    assert costs(read("a.csv", table).project) == [(0, 1)]


def test_level_of_effort_is_paid_with_the_work(read):
    table = "ID,Duration,Activity type,Cost,Fixed cost\nA,1,,,\nB,3,,,\nL,4,Level of Effort,40,5"
    assert costs(read("a.csv", table).project) == [(10, 5), (30, 0)]


@pytest.mark.parametrize(
    ("above", "heading", "cell", "currency"),
    [
        ("", "Cost", "5", ""),
        ("", "Cost (k€)", "5", "€"),
        ("", "Cost in euros", "5", "EUR"),
        ("", "Cost (zł)", "5", "zł"),
        ("", "Cost (CAD)", "$5", "CAD"),
        ("", "Cost ($)", "5 CAD", "CAD"),
        ("", "Cost", "A$5", "A$"),
        ("", "Cost", "5 k€", "€"),
        ("", "Cost", "£1.5M", "£"),
        ("", "Cost", "5k", ""),
        ("", "Fixed cost", "5000원", "₩"),
        ("Penalty per day,CHF 9", "Cost", "5", "CHF"),
        ("Penalty per day (£),9", "Cost", "5", "£"),
        ("Währung,€", "Cost (EUR)", "5", "€"),
    ],
)
def test_the_currency_is_that_which_the_money_shows(read, above, heading, cell, currency):
    project, notes = read("a.csv", f"{above}\nID,Duration,{heading}\nA,1,{cell}")
    assert (project.currency, notes) == (currency, [])


@pytest.mark.parametrize(
    ("shown", "currency"),
    [
        ('"$"#,##0.00_);[Red]("$"#,##0.00)', "$"),
        ('_("$"* #,##0.00_)', "$"),
        ("#,##0.00\\ [$€-407]", "€"),
        ('_-* #,##0\\ "€"_-', "€"),
        ("[$CHF]\\ #,##0", "CHF"),
        ("\\£#,##0", "£"),
        ("[$-409]#,##0", ""),
        ("_-* #,##0\\ _€_-", ""),
        ("0.00E+00", ""),
        ("#,##0", ""),
    ],
)
def test_a_number_format_shows_the_currency(read, shown, currency):
    project = read("a.xlsx", workbook(Tasks=[["ID", "Duration", "Cost"], ["A", 1, (1200, shown)]])).project
    assert (project.currency, costs(project)) == (currency, [(1200, 0)])


def test_what_cannot_be_the_currency_is_named(read):
    project, notes = read("a.csv", "ID,Duration,After,Cost\nA,1,,$5\nB,1,A,€5")
    assert (project.currency, notes) == ("", ["the amounts show several currencies, and none was converted: $, €"])
    project, notes = read("a.csv", "Currency,as agreed with the client\nID,Duration\nA,1")
    assert (project.currency, "is no code or symbol, such as EUR or $, and was not used" in notes[0]) == ("", True)
    assert read("a.csv", "Currency,EUR\nID,Duration,Cost\nA,1,€5", currency="CHF").project.currency == "CHF"


def test_the_days_of_the_penalty(read, refusal):
    table = "Start date,2027-03-01\nPenalty days,{}\nID,Duration\nA,1"
    assert read("a.csv", table.format("Calendar days")).project.penalty_days == "calendar"
    assert "cell B2: unknown kind of penalty days 'sunny'" in refusal("a.csv", table.format("sunny"))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("currency", ["EUR", "=1+1"])
def test_a_table_holds_all_the_money(tmp_path, suffix, currency):
    activities = [Activity("A", [Mode(2, 10, {"Fixed cost": 1}, fixed_cost=2.5), Mode(1, 20)])]
    settings = {"start_date": MONDAY, "currency": currency, "penalty_days": "calendar"}
    project = Project(activities, [Resource("Fixed cost", 1)], **settings)
    save_project(project, tmp_path / f"a{suffix}")
    assert load_project(tmp_path / f"a{suffix}") == project


def test_only_a_table_with_fixed_costs_has_their_column_and_format_4(read):
    for fixed_cost, version, heading in (0, 1, "Cost,Rework"), (5, 4, "Cost,Fixed cost,Rework"):
        save_project(Project([Activity("A", [Mode(1, fixed_cost=fixed_cost)])]), "a.csv")
        text = Path("a.csv").read_text("utf-8-sig")
        assert (f"Table format,{version}" in text, f"Duration,{heading}" in text) == (True, True)


def test_a_resource_that_an_earlier_table_calls_fixed_cost_stays_one(read):
    [mode] = (
        read("a.csv", "Table format,1\nCapacity Fixed cost,3\nID,Duration,Fixed cost\nA,1,2")
        .project.activities[0]
        .modes
    )
    assert mode == Mode(1, 0, {"Fixed cost": 2})
