"""What to pay for: which faster modes and further units are priced, and what each saves."""

import pytest

from rework_env import Activity, Mode, Project, Resource, StartedActivity, Status, forecast
from tests.support.samples import CREW, task

pytestmark = pytest.mark.usefixtures("no_adaptive_rule")

METHODS = pytest.mark.parametrize("method", ["dispatch", "replan"])
RISKY = task("Risky", 1, rework=[0.5])  # so that there are odds. It never sets the finish


def offers(activities, resources=(), method="dispatch", penalty=100, progress=None, **more):
    odds = forecast(Project([*activities, RISKY], resources, 0, penalty), 8, method=method, effort=0.1, **more)
    found = odds.what_to_pay_for(progress)
    return [(offer.id, round(offer.saving, 6), offer.days_saved, offer.in_the_odds) for offer in found]


@METHODS
def test_a_mode_that_does_not_pay_has_a_loss_and_is_not_in_the_odds(method):
    """A replanner would never take it, so it makes no difference there."""
    found = offers([Activity("A", [Mode(10, 100), Mode(6, 600)])], method=method)
    assert found == ([("A", 400 - 500, 4, False)] if method == "dispatch" else [])


@METHODS
def test_a_faster_mode_is_set_against_the_slowest_of_the_cheapest(method):
    modes = [Mode(6, 150), Mode(9, 100), Mode(10, 100), Mode(12, 90, fixed_cost=20)]
    assert offers([Activity("A", modes)], method=method) == [("A", 400 - 50, 4, True)]


def test_only_the_five_with_the_most_critical_days_to_buy_are_priced():
    chain = [
        Activity(str(days), [Mode(10), Mode(10 - days, 1)], [str(days - 1)] if days > 1 else []) for days in range(1, 7)
    ]
    aside = Activity("Aside", [Mode(9), Mode(1, 1)])
    told = []
    found = offers([aside, *chain], progress=lambda *said: told.append(said))
    assert found == [(str(days), 100 * days - 1, days, True) for days in (6, 5, 4, 3, 2)]
    assert told == [("Pricing", done, 5) for done in range(1, 6)]


def test_only_the_three_resources_with_the_most_critical_work_are_priced():
    """Each has two activities that take turns, one pair after another."""
    activities = []
    earlier = []
    for name, days, units in ("A", 2, 1), ("B", 3, 1), ("C", 4, 1), ("D", 5, 1), ("E", 1, 1):
        activities += [task(f"{name}{turn}", days, *earlier, demands={name: units}) for turn in (1, 2)]
        earlier = [f"{name}1", f"{name}2"]
    resources = [Resource(name, 1) for name in "ABCDE"]
    assert offers(activities, resources) == [("D", 500, 5, False), ("C", 400, 4, False), ("B", 300, 3, False)]


def test_a_resources_load_is_its_share_that_critical_work_takes():
    """By share, the loads are 2 x 2 days for A to C, and 2 x 3 x 0.6 for Pool."""
    activities = []
    earlier = []
    for name, days, units in ("Pool", 3, 1.5), ("A", 2, 1), ("B", 2, 1), ("C", 2, 1):
        activities += [task(f"{name}{turn}", days, *earlier, demands={name: units}) for turn in (1, 2)]
        earlier = [f"{name}1", f"{name}2"]
    resources = [Resource("Pool", 2.5), *(Resource(name, 1) for name in "ABC")]
    assert sorted(key for key, *_ in offers(activities, resources)) == ["A", "B", "C"]


@METHODS
def test_one_more_unit_is_one_more_at_all_times(method):
    """Seven activities of 2 days take turns: one, and then two at a time, end on day 8. With one more, on day 6."""
    activities = [task(str(number), 2, demands=CREW) for number in range(7)]
    found = offers(activities, [Resource("Crew", 1, changes=[(2, 2)])], method)
    assert found == [("Crew", 200, 2, False)]


@METHODS
def test_nothing_is_offered_for_work_that_has_begun_or_of_a_budget(method):
    activities = [Activity("A", [Mode(10), Mode(6, 1)]), task("B", 3, "A", demands={"Steel": 1})]
    told = []
    status = Status(0, [StartedActivity("A", 1, 0)])
    found = offers(activities, [Resource("Steel", 1, False)], method, status=status, progress=lambda *_: told.append(1))
    assert (found, told) == ([], [])


@METHODS
def test_a_mode_that_a_budget_rules_out_is_passed_over(method):
    """A must be fast, as its slow mode would take the steel that B needs."""
    activities = [
        Activity("A", [Mode(10, 0, {"Steel": 1}), Mode(6, 1)]),
        task("B", 1, "A", demands={"Steel": 1}),
        Activity("C", [Mode(5), Mode(3, 1)], ["B"]),
    ]
    assert offers(activities, [Resource("Steel", 1, False)], method) == [("C", 199, 2, True)]
