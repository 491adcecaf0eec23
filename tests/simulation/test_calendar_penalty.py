"""A penalty by the calendar day: all that charges it must count the same dates."""

import json
import random
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from policies import evaluate
from policies.dispatch.sizes import check_solvable
from rework_env import (
    Activity,
    Calendar,
    DispatchEnv,
    Event,
    Mode,
    Project,
    ProjectError,
    Resource,
    Response,
    ReworkEnv,
    Status,
    forecast,
    load_project,
    plan,
    save_project,
)
from rework_env.advice.bounds import lower_bound
from rework_env.reference import ReferenceEnv
from tests.support.mixed import CALENDARS, mixed_project, mixed_status
from tests.support.samples import task

pytestmark = pytest.mark.filterwarnings("ignore::rework_env.errors.ProjectWarning")

MONDAY = datetime(2027, 3, 1)
FRIDAY = date(2027, 3, 5)
SUNDAY = date(2027, 3, 7)


def contract(*activities, **settings):
    """Due on the first Friday, at 100 a calendar day."""
    usual = {"due_date": 5, "penalty_per_day": 100, "start_date": MONDAY, "penalty_days": "calendar"}
    return Project(activities or [task("A", 6)], **usual | settings)


def odds_of(project, method="dispatch", **settings):
    return forecast(project, 16, method=method, planner="improved", effort=0.01, workers=1, **settings)


def played(env, seed=0):
    """The rewards of an episode, and its last info."""
    env.reset(seed=seed)
    rewards = []
    while True:
        action = int(env.action_masks().argmax()) if isinstance(env, DispatchEnv) else env.action_for(1.0)
        _, reward, is_over, _, info = env.step(action)
        rewards.append(reward)
        if is_over:
            return rewards, info


@pytest.mark.parametrize(
    ("finish", "dates"), [(0, 0), (4, 0), (5, 0), (6, 3), (7, 4), (10, 7), (11, 10), (505, 700), (506, 703)]
)
def test_due_on_friday_and_finished_on_monday_is_three_days(finish, dates):
    assert contract().penalty(finish) == 100 * dates


def test_holidays_are_charged():
    easter = Calendar(exceptions={date(2027, 3, 26): "", date(2027, 3, 29): ""})
    project = contract(due_date=19, calendars=[easter])  # Thursday the 25th
    assert [project.penalty(day) for day in (19, 20, 21, 24)] == [0, 500, 600, 1100]


def test_a_day_that_is_begun_is_charged_in_full_but_not_the_due_date_itself():
    project = contract(due_date=3.5, ticks_per_day=4)  # Thursday noon
    assert [project.penalty(day) for day in (3.75, 4, 4.25, 5, 5.25)] == [0, 0, 100, 100, 400]


def test_with_day_0_as_the_due_date_the_first_day_counts():
    assert [contract(due_date=0).penalty(day) for day in (0, 1, 5, 6)] == [0, 100, 500, 800]


def test_work_that_ends_at_midnight_is_not_charged_for_the_next_day():
    late_shift = Calendar(week=dict.fromkeys(["mon", "tue", "wed", "thu", "fri"], "16:00-24:00"))
    assert [contract(calendars=[late_shift]).penalty(day) for day in (5, 6)] == [0, 300]


@pytest.mark.parametrize(
    ("due", "due_on", "penalty"),
    [
        (FRIDAY, None, 300),
        (date(2027, 3, 6), date(2027, 3, 6), 200),
        (SUNDAY, SUNDAY, 100),
        (datetime(2027, 3, 8, 8), SUNDAY, 100),
        (date(2027, 3, 8), None, 0),
        (date(2027, 2, 20), date(2027, 2, 20), 1600),
    ],
)
def test_a_due_date_on_a_day_off_keeps_its_date(due, due_on, penalty):
    project = load_project(contract(), due_date=due)
    assert (project.due_on, project.penalty(6)) == (due_on, penalty)


def test_that_date_lapses_with_another_due_date_or_kind_of_penalty():
    project = contract(due_on=SUNDAY)
    assert replace(project, due_date=4).due_on is None
    assert replace(project, penalty_days="working").due_on is None
    assert load_project(project, due_date=5).due_on is None
    assert load_project(project, penalty_per_day=5).due_on == SUNDAY


def test_searches_steer_by_the_mean_of_a_working_day():
    assert contract().penalty_per_working_day == 140
    assert contract(penalty_days="working").penalty_per_working_day == 100


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start_date": None}, "a penalty by the calendar day needs a start date; give --start-date"),
        ({"penalty_days": "all"}, "unknown 'penalty_days' 'all'; choose from: working, calendar"),
        ({"due_on": "Sunday"}, "'due_on' must be a date, not 'Sunday'"),
    ],
)
def test_what_is_refused(settings, message):
    with pytest.raises(ProjectError, match=message):
        contract(**settings)


def test_what_knows_only_the_papers_model_refuses_it():
    with pytest.raises(ProjectError, match="it needs a penalty by the working day"):
        check_solvable(contract())
    with pytest.raises(ProjectError, match="a penalty by the calendar day, which the paper's model lacks"):
        ReferenceEnv(contract())


@pytest.mark.parametrize("name", ["p.json", "p.csv", "p.xlsx"])
def test_files_keep_it(tmp_path, name):
    project = contract(due_on=SUNDAY, currency="€")
    save_project(project, tmp_path / name)
    again = load_project(tmp_path / name)
    assert (again.penalty_days, again.due_date, again.due_on, again.currency) == ("calendar", 5, SUNDAY, "€")


def test_the_flags(rework):
    save_project(Project([task("A", 6)]), "p.json")
    flags = ["--penalty-days=calendar", "--penalty=100"]
    assert "needs a start date; give --start-date" in rework("plan", "p.json", *flags).err
    flags += ["--start-date=2027-03-01", "--due-date=2027-03-05"]
    assert rework("plan", "p.json", *flags, "--json").json["penalty_cost"] == 300
    assert rework("simulate", "p.json", *flags, "--json").json["penalty_cost"] == 300
    on_sunday = rework("plan", "p.json", *flags, "--due-date=2027-03-07").out
    assert "2027-03-07; each calendar day late costs 100" in on_sunday
    rework("convert", "p.json", "q.json", *flags)
    with open("q.json") as file:
        assert json.load(file)["format"] == 4


@pytest.mark.slow
@pytest.mark.parametrize("planner", ["improved", "scenario"])
@pytest.mark.parametrize(("due_date", "price", "total"), [(5, 200, 200), (5, 350, 300), (1, 120, 100)])
def test_a_plan_buys_a_day_at_what_that_day_costs(planner, due_date, price, total):
    """The mean rate of 140 would not buy the weekend for 200, and would buy a Tuesday for 120."""
    project = contract(Activity("A", [Mode(due_date + 1), Mode(due_date, price)]), due_date=due_date)
    schedule = plan(project, planner)
    assert schedule.total_cost == total
    assert lower_bound(project, Status(0), schedule) <= total


def test_the_bound_takes_a_line_that_stays_below_the_steps():
    # Due on Monday, the next four days cost one date each. With a crew for one task at a time, it ends on Friday.
    crew = [Resource("Crew", 1)]
    tasks = [Activity(key, [Mode(days, 0, {"Crew": 1})]) for key, days in (("A", 2), ("B", 3))]
    project = contract(*tasks, resources=crew, due_date=1)
    assert project.late_dates.line_below() == (1, 1.0)
    assert contract().late_dates.line_below() == (5, 1.4)
    assert contract(due_date=3.5, ticks_per_day=2).late_dates.line_below() == (8, 0.5)
    schedule = plan(project)
    assert 200 <= lower_bound(project, Status(0), schedule) <= schedule.total_cost == 400


@pytest.mark.slow
@pytest.mark.parametrize("method", ["dispatch", "replan"])
def test_the_odds_an_events_saving_and_its_response_count_the_weekend(method):
    event = Event("R1", 0.5, ["A"], days=1, response=Response(20, chance=0))
    odds = odds_of(contract(task("A", 5), events=[event]), method)
    assert sorted(odds.costs) == [0] * 8 + [300] * 8
    assert (odds.events[0].days, odds.events[0].cost) == (0.5, 150)
    assert odds.what_to_pay_for()[0].saving == 130


@pytest.mark.slow
def test_the_penalty_accrues_date_by_date():
    checked = {"rework": [1e-9], "judged": "at_end"}
    project = contract(task("A", 6, **checked), task("B", 1, "A", **checked), task("C", 504, "B", **checked))
    assert played(ReworkEnv(project))[0] == [-300, -100, -70600, 0]
    assert sum(played(DispatchEnv(project))[0]) == -71000


@pytest.mark.slow
def test_evaluate_and_its_hindsight_charge_the_same():
    pytest.importorskip("ortools")
    project = contract(Activity("A", [Mode(32), Mode(5, 10_000)]))  # it ends on Tuesday, 13 April
    report = evaluate(project, ["constant:1", "rule:lft"], episodes=2, hindsight="exact", workers=1)
    assert [row["mean_total_cost"] for row in report.records()] == pytest.approx([3900] * len(report.records()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "penalty", "on_time"),
    [({}, 100, 0), ({"due_on": SUNDAY}, 0, 1), ({"penalty_days": "working"}, 0, 0), ({"due_date": 6}, 0, 1)],
)
def test_work_that_ends_on_saturday_is_late_by_its_instant(settings, penalty, on_time):
    project = contract(task("A", 6, calendar="Site", rework=[1e-9]), calendars=CALENDARS, **settings)
    assert plan(project, multiplier=0).penalty_cost == penalty
    odds = odds_of(project)
    assert (odds.costs.mean(), odds.on_time_probability) == (penalty, on_time)
    for row in evaluate(project, ["constant:1", "rule:lft"], episodes=2, workers=1).records():
        assert (row["mean_penalty_cost"], row["on_time_rate"]) == (penalty, on_time)


@pytest.mark.parametrize("seed", range(12))
def test_the_table_counts_what_the_dates_say(seed):
    rng = random.Random(seed)
    shifts = ["08:00-12:00 13:00-17:00", "09:00-12:30", "00:00-03:00 19:00-24:00"]
    week = {day: rng.choice(shifts) for day in rng.sample(["mon", "tue", "wed", "thu", "fri", "sat", "sun"], 4)}
    holidays = {FRIDAY + timedelta(rng.randrange(60)): "" for _ in range(8)}
    project = contract(
        task("A", 1, calendar=rng.choice([None, "Site", "elapsed"])),
        due_date=rng.randint(1, 30),
        calendars=[Calendar("Own", week, holidays), CALENDARS[1]],
        ticks_per_day=rng.choice([1, 2, 8]),
        hours_per_day=8,
        start_date=MONDAY + timedelta(hours=rng.randrange(100)),
    )
    timeline = project.timeline
    due = timeline.finish_date(project.due_instant)
    for ticks in [*range(1, 100), *rng.sample(range(100, 30_000), 50)]:
        end = timeline.end_of(rng.randrange(len(timeline.calendars)), ticks)
        dates = max((timeline.finish_date(end) - due).days, 0)
        assert project.penalty_at(end) == 100 * dates
    assert len(project.late_dates.first_instants_until(end)) == dates

    last_free, slope = project.late_dates.line_below()
    instants = np.arange(5000)
    assert (slope * (instants - last_free) <= project.late_dates.count_at(instants) + 1e-9).all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_all_agree_beside_pauses_parts_loops_events_and_calendars(seed):
    project = replace(mixed_project(seed), penalty_days="calendar", due_date=1 + seed % 5)
    due = project.timeline.finish_date(project.due_instant)

    def charge(finish_date):
        return project.penalty_per_day * max((finish_date - due).days, 0)

    status = mixed_status(project, seed)
    schedule = plan(project, effort=0.01, status=status)
    assert schedule.penalty_cost == charge(schedule.finish_date)
    odds = odds_of(project, status=status)
    penalties = [charge(project.timeline.finish_date(end)) for end in odds.finish_instants.tolist()]
    assert odds._sample.outcomes.penalty_cost.tolist() == penalties
    for env in ReworkEnv(project, effort=0.01), DispatchEnv(project):
        rewards, info = played(env, seed)
        assert info["penalty_cost"] == env.outcome().penalty_cost == charge(env.outcome().finish_date)
        assert -sum(rewards) == pytest.approx(env.outcome().total_cost)
