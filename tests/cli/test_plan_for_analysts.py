"""What a risk analyst looks for in `rework plan`: the level, the contingency, the budget, and a planner's words."""

import html
import re
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from rework_cli.reports.money import speaks_of_money
from rework_env import Activity, Event, Mode, Project, Resource, Response, Spread
from tests.support import PROGRAMS
from tests.support.samples import CREW, lines, section, shed, task

OUR_OWN_WORDS = re.compile(r"episode|dispatch|judge?ment|Having|What all have in common|futures|day [\d,]+\.\d\d", re.I)
DATED = "ID,Name,Duration,Predecessors,Start,Finish\nA,Dig,3,,2027-03-01,2027-03-03\nM,Dug,0,A,2027-03-03,2027-03-03\n"
RARE_AND_LIKELY = [
    Event("R1", 0.1, ["A"], "Flood", days=100, response=Response(500, chance=0.05)),
    Event("R2", 0.5, ["A"], "Rain", days=4, response=Response(5, chance=0.25)),
]


def fact(said, label):
    return next((line for line in lines(said) if line.startswith(f"{label}:")), None)


def page_words(path):
    page = re.sub(r"(?s)<(script|style).*?</\1>", "", Path(path).read_text("utf-8"))
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


def workbook_words(path):
    book = openpyxl.load_workbook(path)
    return "\n".join([*book.sheetnames, *(str(cell) for sheet in book for row in sheet.values for cell in row)])


def test_the_percentile_is_the_level_throughout(planned):
    said = planned(shed(), "--percentile=60").out
    assert fact(said, "P60 finish") == "P60 finish: 2027-03-17 (60% sure; P10 to P90: 2027-03-11 to 2027-03-29)"
    assert fact(said, "P60 cost") == "P60 cost: 990 (60% sure; P10 to P90: 560 to 1,870)"
    assert fact(said, "Contingency for P60").startswith("Contingency for P60: 4 working days, 430 (")
    assert section(said, "How the finish")[-1] == "With risk, at P60 | 2027-03-17 | 0"
    assert section(said, "Deadlines")[1] == "Activity | Planned | P50 | P60 | Deadline | In time"
    assert section(said, "Schedule")[1].endswith("P50 finish | P60 finish | Critical")


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--percentile=0", "error: the percentile must be a whole number from 1 to 99, such as 80 for the P80, not 0"),
        ("--percentile=100", "from 1 to 99"),
        ("--percentile=0.8", "'--percentile'"),
        ("--budget=-1", "error: the budget"),
    ],
)
def test_a_bad_level_or_budget_is_refused_before_any_work(rework, flag, message):
    said = rework("plan", "missing.xer", flag)
    assert (said.status, said.out, message in said.err) == (2, "", True)


def test_the_contingency_is_over_the_levelled_plan_with_its_own_penalty(planned):
    """Due on day 7, even the plan without risk is two days late, and the P80 ten."""
    answer = planned(replace(shed(), due_date=7), "--json").json
    assert answer["contingency"] == {
        "percentile": 80,
        "days": 8,
        "cost": 880,
        "base_finish": 9,
        "base_finish_date": "2027-03-11",
        "base_cost": 580,
    }
    assert answer["file_finish_probability"] is None


def test_the_budget(planned):
    said = planned(replace(shed(), currency="€"), "--budget=1000").out
    assert lines(said)[0].endswith("each day late costs €10")
    assert fact(said, "Chance of both date and budget") == (
        "Chance of both date and budget: 40% (by 2027-03-12 and within €1,000; the budget alone: 70%)"
    )
    assert planned(shed(), "--budget=1000", "--json").json["forecast"]["joint_confidence"] == 0.4


@pytest.mark.parametrize(
    ("budget", "ending"), [(120, "within the budget of 120.0)"), (90, "30.0 over the budget of 90.0)")]
)
def test_a_plan_without_risk_is_held_against_the_budget(planned, budget, ending):
    said = planned(Project([task("A", 3, cost=100)], (), 1, 10), f"--budget={budget}").out
    assert fact(said, "Planned cost").endswith(ending)
    assert section(said, "What the planned cost is made of")[2:] == [
        "The work as estimated | 100.0 | 83%",
        "Penalty for lateness | 20.0 | 17%",
        "Planned cost | 120.0 | 100%",
    ]


def test_a_cost_of_one_part_has_no_breakdown(planned):
    assert "is made of" not in planned(Project([task("A", 3, cost=100)], (), 3, 10)).out


def test_the_frontier_trades_days_for_money(planned):
    """Each event comes in 15% of all cases, so a confidence of 80% can leave out either, but not both."""
    events = [Event("Late", 0.15, ["A"], days=5), Event("Dear", 0.15, cost=1000)]
    said = planned(Project([task("A", 10)], (), 10, 2, events=events), "--simulations=1000").out
    assert section(said, "Cost against finish") == [
        "Cost against finish. Each date and its cost are both met in 80% of the simulations. "
        "A later date allows a smaller budget.",
        "Finish by | Cost within",
        "day 10 | 1,000.0",
        "day 15 | 10.0",
    ]


def test_the_penalty_may_be_by_the_calendar_day(planned):
    said = planned(shed(), "--penalty-days=calendar", "--currency=EUR", "--episodes=0").out
    assert lines(said)[0].endswith("; each calendar day late costs 10 EUR")


def test_the_files_own_dates(rework):
    Path("p.csv").write_text(DATED)
    Path("r.csv").write_text("Event ID,Chance,Activities,Days likely\nR1,25%,A,4\n")
    flags = "plan", "p.csv", "--risks=r.csv", "--episodes=120"
    said = rework(*flags, "--due-date=2027-03-10").out
    assert fact(said, "Chance of being on time") == "Chance of being on time: 100% (by 2027-03-10)"
    assert fact(said, "Chance of the file's finish date").endswith(": 75% (by the end of 2027-03-03)")
    assert section(said, "Deadlines")[1:] == [
        "Activity | In the file | Planned | P50 | P80",
        "M Dug | 2027-03-03 | 2027-03-04 | 2027-03-03 | 2027-03-09",
    ]
    said = rework(*flags).out
    assert fact(said, "Chance of being on time").endswith(
        "75% (by 2027-03-03, which is also the file's own finish date)"
    )
    assert fact(said, "Chance of the file's finish date") is None
    assert rework(*flags, "--json").json["file_finish_probability"] == 0.75


def test_events_are_ranked_at_the_percentile_and_a_response_that_does_not_pay_shows_its_days(planned):
    said = planned(Project([task("A", 10)], (), 10, 10, events=RARE_AND_LIKELY), "--what-to-pay").out
    assert section(said, "Risk events") == [
        "Risk events. What would be saved if each could not happen, at P80 and on average, "
        "in the order of the cost at P80.",
        "Event | Chance | Days at P80 | Mean days | Cost at P80 | Mean cost | Rank by the mean",
        "R2 Rain | 50% | 4.0 | 2.0 | 40.0 | 20.0 | 2",
        "R1 Flood | 10% | 0.0 | 10.0 | 0.0 | 100.0 | 1",
    ]
    assert section(said, "Responses")[1:] == [
        "Event | Response | Price | Days sooner | Saves, net of its price",
        "R2 Rain | pays | 5.0 | 1.0 ± 0.0 | 5.0 ± 0.0",
        "R1 Flood | does not pay | 500.0 | 5.0 ± 0.0 | -450.0 ± 0.0",
    ]


def test_a_response_that_is_taken_is_named(planned):
    said = planned(Project([task("A", 10)], (), 10, 10, events=RARE_AND_LIKELY), "--respond=R1").out
    assert fact(said, "Responses taken") == "Responses taken: 1 (to R1 Flood)"
    assert section(said, "Responses.") == [
        "Responses. The odds above count those that are taken.",
        "Event | Response | Price",
        "R1 Flood | taken | 500.0",
    ]
    assert section(said, "Risk events")[3].startswith("R1 Flood | 5% | 0.0 | 5.0 |")


def test_where_lateness_has_no_price_days_count_first(planned):
    events = [Event("Dear", 0.5, cost=1000), RARE_AND_LIKELY[1]]
    said = planned(Project([task("A", 10)], (), 10, events=events), "--what-to-pay").out
    assert lines(said)[0].endswith("lateness has only a nominal price of 1 a day")
    assert [row.split(" | ")[0] for row in section(said, "Risk events")[2:]] == ["R2 Rain", "Dear"]
    title, _, row = section(said, "Responses")
    assert title.endswith("A day late has no price here, so weigh the days yourself, or give --penalty.")
    assert row.startswith("R2 Rain | offered | 5.0 | 1.0 ± 0.0 |")


@pytest.mark.parametrize(
    ("changes", "was_given", "expected"),
    [
        ({}, False, False),
        ({}, True, True),
        ({"penalty_per_day": 0}, True, False),
        ({"penalty_per_day": 0.5}, False, True),
        ({"activities": [task("A", 1, cost=1)]}, False, True),
        ({"activities": [Activity("A", [Mode(1, fixed_cost=1)])]}, False, True),
        ({"events": [Event("R", 0.5, cost=(-1, 0, 0))]}, False, True),
        ({"events": RARE_AND_LIKELY}, False, False),
    ],
)
def test_what_counts_as_money(changes, was_given, expected):
    assert speaks_of_money(replace(Project([task("A", 1)]), **changes), was_given) == expected


@pytest.mark.slow
def test_without_costs_or_a_penalty_it_speaks_of_time_alone(planned):
    project = Project([task("A", 10, rework=[0.5], judged="at_end")], due_date=10, events=RARE_AND_LIKELY)
    said = planned(project, "--report=p.html", "--out=p.xlsx").out
    everything = "\n".join([said, page_words("p.html"), workbook_words("p.xlsx")])
    assert re.findall(r".{20}\bcosts?\b", everything.replace("resources or cost", ""), re.I | re.S) == []
    assert lines(said)[0] == "project: today is day 0; due on day 10"
    assert section(said, "Rework that loses most time")[1] == "Activity | Sent back | Lost days"
    assert section(said, "Responses")[1] == "Event | Response | Price | Days sooner"
    assert [row.split(" | ")[0] for row in section(said, "What would save time")[1:]] == [
        "Option",
        "The response to R1 Flood",
        "The response to R2 Rain",
    ]


def test_the_json_keeps_its_costs_and_a_given_penalty_is_money(planned):
    project = Project([task("A", 10, rework=[0.5], judged="at_end")], due_date=10)
    said = planned(project, "--json", "--budget=3")
    assert (said.json["forecast"]["expected_cost"], said.json["basis"]["settings"]["speaks_of_money"]) == (5, False)
    assert "--budget has nothing to measure, as there are no costs and no penalty" in said.err
    assert fact(planned(project, "--penalty=1").out, "Expected cost").startswith("Expected cost: 5.00 (")


def test_the_penalty_of_one_that_convert_writes_is_no_price(rework):
    Path("p.csv").write_text("ID,Duration\nA,3\n")
    rework("convert", "p.csv", "table.csv")
    assert "Planned cost" not in rework("plan", "table.csv").out
    assert fact(rework("plan", "table.csv", "--penalty=1").out, "Planned cost").startswith("Planned cost: 3.00")


def test_without_a_due_date_there_is_no_chance_of_meeting_it(planned):
    said = planned(Project([task("A", 10, rework=[0.5])])).out
    assert (lines(said)[0], fact(said, "Chance of being on time")) == ("project: today is day 0", None)
    said = planned(Project([task("A", 10)])).out
    assert fact(said, "Planned finish").startswith(
        "Planned finish: day 10 (if all goes as planned; no plan ends sooner."
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", ["dispatch", "replan"])
def test_a_planners_words(planned, rework, method):
    fast = Activity("A", [Mode(110, 100, CREW), Mode(60, 150, CREW)], rework=[0.3], spread=Spread("triangular", 0.9, 2))
    activities = [fast, task("B", 7, demands=CREW, spread=Spread("pert", 0.9, 2)), task("M", 0, "A", "B")]
    project = Project(activities, [Resource("Crew", 1)], 100, 10, correlation=0.5, events=RARE_AND_LIKELY)
    flags = f"--method={method}", "--episodes=16", "--effort=0.05", "--report=p.html", "--out=p.xlsx"
    for run in (
        lambda: planned(project, *flags),
        lambda: rework("plan", PROGRAMS / "site.xer", "--spread=typical", *flags),
    ):
        said = run()
        assert said.status == 0
        told = re.sub("Compiling .*", "", said.err)  # which names the kernel's functions
        everything = [said.out, told, page_words("p.html"), workbook_words("p.xlsx")]
        assert OUR_OWN_WORDS.findall("\n".join(everything)) == []


@pytest.mark.parametrize(
    ("price", "days", "verdict"),
    [(9.9, 4, "pays"), (10, 4, "does not pay"), (10, (0, 4, 8), "too close to call")],
)
def test_a_response_pays_only_if_its_saving_is_clear(planned, price, days, verdict):
    """It saves a quarter of four days, at 10 a day."""
    event = Event("R", 0.5, ["A"], days=days, response=Response(price, chance=0.25))
    said = planned(Project([task("A", 10)], (), 10, 10, events=[event]), "--what-to-pay").out
    assert section(said, "Responses")[2].split(" | ")[1] == verdict
    assert ("The response to R" in said) == (verdict == "pays")


def test_offers_are_left_out_where_there_is_nothing_to_buy(planned):
    assert "What to pay" not in planned(Project([task("A", 10, cost=5, rework=[0.5])]), "--what-to-pay").out


def test_a_long_frontier_is_shown_by_five_points_with_both_ends(planned):
    spread = Spread("uniform", 0.5, 1.5)
    project = Project([task("A", 10, spread=spread), task("B", 1, cost=1000, spread=spread)], penalty_per_day=0)
    points = planned(project, "--percentile=50", "--json").json["forecast"]["frontier"]
    _, _, *rows = section(planned(project, "--percentile=50").out, "Cost against finish")
    costs = [float(row.split(" | ")[1].replace(",", "")) for row in rows]
    assert len(costs) == 5
    assert [costs[0], costs[-1]] == pytest.approx([points[0]["cost"], points[-1]["cost"]], abs=0.5)


def test_one_simulation_has_no_sampling_error(planned):
    title = section(planned(shed(), "--simulations=1").out, "Cost and finish")[0]
    assert ("From one simulation." in title, "sampling error" in title) == (True, False)
