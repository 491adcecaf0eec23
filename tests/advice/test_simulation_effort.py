"""How many simulations go into choosing a method, ranking the events and pricing the offers."""

import pytest

from rework_env import Activity, Event, Mode, Project, Spread, forecast, plan
from rework_env.advice.forecast import events, methods, what_if
from rework_env.simulation.monte_carlo import Sampler
from rework_env.simulation.rules.play import RuleTrials
from tests.support.samples import task

pytestmark = pytest.mark.usefixtures("no_adaptive_rule")

CHOICE = Activity("Choice", [Mode(10), Mode(6, 1)], spread=Spread("uniform", 1, 2))


class Called(Exception):
    pass


@pytest.fixture
def first_call(monkeypatch):
    """The arguments with which an action first calls a function. The action goes no further."""

    def stop(*arguments, **keywords):
        raise Called(arguments, keywords)

    def run(owner, name, action):
        monkeypatch.setattr(owner, name, stop)
        with pytest.raises(Called) as called:
            action()
        return called.value.args

    return run


def with_a_choice(size, **more):
    return Project([CHOICE, *(task(str(number), 1) for number in range(1, size))], **more)


def odds_of(project, episodes, **settings):
    return forecast(project, episodes, plan=plan(project, effort=0.01), workers=1, **{"effort": 0.01} | settings)


def fines(count):
    return [Event(f"R{number}", 0.5, cost=1) for number in range(count)]


@pytest.mark.parametrize(("size", "blocks"), [(2, 128), (100, 125), (250, 50)])
def test_the_larger_a_project_the_fewer_blocks_of_eight_compare_its_rules(first_call, size, blocks):
    """100,000 activities are played in all."""
    (_, _, given), _ = first_call(methods, "on_trial", lambda: odds_of(with_a_choice(size), 1, method="dispatch"))
    assert given == blocks


def test_the_trial_of_the_methods_has_scenarios_of_its_own(first_call):
    (trial, *_), _ = first_call(Sampler, "replanned", lambda: odds_of(with_a_choice(1), 1, seed=5))
    assert (trial.episodes, trial.seed) == (128, 1_048_576)


@pytest.mark.parametrize(
    ("work", "episodes", "blocks"), [(10**6, 8, 4), (10**6, 80, 10), (6 * 48, 80, 6), (6 * 48 - 1, 80, 5), (1, 80, 4)]
)
def test_dispatched_events_share_the_work_but_each_has_32_simulations(first_call, monkeypatch, work, episodes, blocks):
    """Two events on three activities play six activities for each simulation."""
    monkeypatch.setattr(events, "_WORK", work)
    odds = odds_of(Project([task(key, 1) for key in "ABC"], events=fines(2)), episodes)
    (_, _, seeds), _ = first_call(RuleTrials, "on_sampled_scenarios", lambda: odds.events)
    assert len(seeds) == blocks


@pytest.mark.parametrize(("count", "episodes", "each"), [(1, 8, 32), (2, 81, 40), (1, 300, 256)])
def test_replanned_events_share_the_simulations_from_32_to_256_each(first_call, count, episodes, each):
    odds = odds_of(Project([task("A", 1)], events=fines(count)), episodes, method="replan")
    (sampler, *_), _ = first_call(Sampler, "replanned", lambda: odds.events)
    assert sampler.episodes == each


def test_offers_are_priced_on_256_simulations_at_most():
    fewer, enough, more = (
        odds_of(with_a_choice(1), episodes, method="dispatch").what_to_pay_for() for episodes in (255, 256, 257)
    )
    assert fewer != enough == more


@pytest.mark.parametrize(("size", "effort"), [(2, 2500 / 400), (20, 2500 / 400), (25, 4)])
def test_the_first_plan_of_a_variant_gets_less_effort_as_the_square_of_its_size(first_call, size, effort):
    odds = odds_of(with_a_choice(size), 1, method="replan", effort=0.02)
    _, keywords = first_call(what_if, "quiet_plan", odds.what_to_pay_for)
    assert keywords["effort"] == pytest.approx(0.02 * effort)


def test_rules_are_compared_on_four_blocks_however_little_work_is_allowed(first_call, monkeypatch):
    monkeypatch.setattr(methods, "BUDGET", methods.Budget(trial_work=1))
    (_, _, given), _ = first_call(methods, "on_trial", lambda: odds_of(with_a_choice(1), 1, method="dispatch"))
    assert given == 4
