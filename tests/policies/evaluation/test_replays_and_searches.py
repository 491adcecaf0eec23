"""Which stored episodes are played again to check a user's code, and what the search for a schedule plays."""

from types import SimpleNamespace

import numpy as np
import pytest

import policies
from policies.evaluation.chunks import Chunk
from policies.evaluation.contenders import Contender
from policies.evaluation.objectives import MEAN
from policies.evaluation.schedule_search import best_schedules
from policies.evaluation.staleness import _first_episodes
from policies.evaluation.tuning import MOST_SEEDS, Race
from rework_env.simulation.seeds import episode_seeds
from tests.policies.evaluation.test_parts import outcomes


@pytest.mark.parametrize(
    ("own_planner", "stored", "replayed"), [(None, 250, 10), (None, 4, 4), (True, 50, 5), (True, 11, 2)]
)
def test_ten_episodes_of_a_piece_are_replayed_or_a_tenth_with_a_planner_of_ones_own(own_planner, stored, replayed):
    piece = Chunk(None, SimpleNamespace(own_planner=own_planner), range(100, 100 + stored))
    assert _first_episodes(piece).seeds == range(100, 100 + replayed)


def test_the_search_plays_two_designs_of_fifteen_around_the_best_constant_and_then_a_final():
    """The race took 1,000 episodes, and M = 1 won. The cost is lowest at the roots 1.35, 1 and 0.65."""
    rounds = []

    def run(_, jobs):
        schedules = [tuple(job.contender.policy.values) for job in jobs]
        rounds.append((schedules, jobs[0].seeds))
        return [outcomes([((np.sqrt(values) - [1.35, 1, 0.65]) ** 2).sum()]) for values in schedules]

    race = Race([None], MEAN, {1.0: [outcomes([1])]}, episodes_played=1000)
    [best] = best_schedules(SimpleNamespace(run=run), Contender.of("constant:1"), [race], seed=0)
    first = episode_seeds(0, 1, "tuning").start + MOST_SEEDS
    assert [(len(schedules), seeds.start - first, len(seeds)) for schedules, seeds in rounds] == [
        (15, 0, 90),
        (15, 90, 90),
        (2, 180, 300),
    ]
    assert len(set(rounds[0][0])) == 15
    assert {value for schedule in rounds[0][0] for value in schedule} == {0.42, 1, 1.82}
    assert rounds[1][0][0] == tuple(best.values) == (1.82, 1, 0.42)


def test_the_suites_have_their_sizes_and_names():
    generated = [project.name for project in policies.suite("generated")]
    assert (len(generated), generated[0], generated[-1]) == (50, "suite-01", "suite-50")


@pytest.mark.parametrize(
    ("leader", "roots", "found"), [(1, [1.07, 0.895, 1], (1.14, 0.8, 1)), (0, [0, 0.7, 0.35], (0, 0.49, 0.12))]
)
def test_the_search_finds_a_point_between_those_of_its_design_and_never_goes_below_zero(leader, roots, found):
    def run(_, jobs):
        return [outcomes([((np.sqrt(job.contender.policy.values) - roots) ** 2).sum()]) for job in jobs]

    race = Race([None], MEAN, {leader: [outcomes([1])]}, episodes_played=1000)
    [best] = best_schedules(SimpleNamespace(run=run), Contender.of("constant:1"), [race], seed=0)
    assert tuple(best.values) == found
