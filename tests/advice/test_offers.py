"""What to pay for: which faster modes and further units are priced, and what each saves."""

from dataclasses import FrozenInstanceError

import pytest

from rework_env import Activity, Event, Mode, Part, Project, Resource, Response, StartedActivity, Status, forecast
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


@pytest.mark.parametrize(("capacity", "names"), [(2.5, ["A", "B", "C"]), (2, ["A", "B", "Pool"])])
def test_a_resources_load_is_its_share_that_critical_work_takes(capacity, names):
    """By share, the loads are 2 x 2 days for A to C, and 2 x 3 x 0.6 or 2 x 3 x 0.75 for Pool."""
    activities = []
    earlier = []
    for name, days, units in ("Pool", 3, 1.5), ("A", 2, 1), ("B", 2, 1), ("C", 2, 1):
        activities += [task(f"{name}{turn}", days, *earlier, demands={name: units}) for turn in (1, 2)]
        earlier = [f"{name}1", f"{name}2"]
    resources = [Resource("Pool", capacity), *(Resource(name, 1) for name in "ABC")]
    assert sorted(key for key, *_ in offers(activities, resources)) == names


@METHODS
def test_one_more_unit_is_one_more_at_all_times(method):
    """Nine activities of 2 days take turns: one, and then two at a time, end on day 10. With one more, on day 8."""
    activities = [task(str(number), 2, demands=CREW) for number in range(9)]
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


def priced(activities, resources=()):
    """How many candidates there are."""
    told = []
    offers(activities, resources, progress=lambda *said: told.append(said))
    return len(told)


@pytest.mark.parametrize(("days", "count"), [(9, 1), (10, 0), (11, 0)])
def test_a_dearer_mode_is_priced_only_if_it_is_faster(days, count):
    assert priced([Activity("A", [Mode(10), Mode(days, 1)])]) == count


@pytest.mark.parametrize(("capacity", "user", "count"), [(10**9 - 1, "A", 1), (10**9, "A", 0), (1, "Aside", 0)])
def test_a_resource_is_priced_only_if_critical_work_needs_it_and_it_can_grow(capacity, user, count):
    activities = [task(key, days, demands=CREW if key == user else {}) for key, days in [("A", 10), ("Aside", 1)]]
    assert priced(activities, [Resource("Crew", capacity)]) == count


def test_each_part_of_an_activity_has_an_equal_share_of_its_load():
    """Split's two activities have 3 days in two parts, of which one needs it. The others' have 2 days."""
    parts = [Part(2, {"Split": 1}), Part(1, gap=1)]
    activities = [task(f"S{turn}", 3, parts=parts) for turn in (1, 2)]
    earlier = ["S1", "S2"]
    for name in "ABC":
        activities += [task(f"{name}{turn}", 2, *earlier, demands={name: 1}) for turn in (1, 2)]
        earlier = [f"{name}1", f"{name}2"]
    resources = [Resource(name, 1) for name in ("Split", "A", "B", "C")]
    assert [key for key, *_ in offers(activities, resources)] == ["A", "B", "C"]


@pytest.mark.parametrize(("price", "savings"), [(3.5, [0.5]), (4, [])])
def test_from_a_single_simulation_any_saving_but_none_is_clear(price, savings):
    odds = forecast(Project([Activity("A", [Mode(10), Mode(6, price)]), RISKY]), 1, method="dispatch", effort=0.1)
    assert [offer.saving for offer in odds.what_to_pay_for()] == pytest.approx(savings)


def test_of_two_offers_that_save_as_much_the_one_that_saves_more_days_is_first():
    events = [Event(str(days), 0.5, ["A"], days=days, response=Response(3, chance=0)) for days in (2, 4)]
    odds = forecast(Project([task("A", 10)], penalty_per_day=0, events=events), 8)
    assert "what_to_pay_for" not in odds.to_dict()
    assert [(offer.saving, offer.days_saved) for offer in odds.what_to_pay_for()] == [(-3, 2), (-3, 1)]
    assert [offer["id"] for offer in odds.to_dict()["what_to_pay_for"]] == ["4", "2"]


def test_a_response_is_not_in_the_odds_and_what_a_forecast_keeps_cannot_be_changed():
    event = Event("R", 0.5, ["A"], days=2, response=Response(3, chance=0))
    odds = forecast(Project([task("A", 10)], events=[event]), 8)
    [offer] = odds.what_to_pay_for()
    assert not offer.in_the_odds
    for kept in offer, odds.events[0]:
        with pytest.raises(FrozenInstanceError):
            kept.id = "Other"
