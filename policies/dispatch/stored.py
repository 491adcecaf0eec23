"""A trained dispatcher from its weights, and the one that is shipped."""

import functools
from pathlib import Path

from policies.dispatch.base import PRETRAINED, NetworkDispatcher
from policies.dispatch.network import GraphPolicy
from policies.dispatch.scorer import ScorerPolicy
from policies.policy_file import Weights, is_scorer, read_policy


def dispatcher(name: str, weights: Weights) -> NetworkDispatcher:
    return (ScorerPolicy if is_scorer(weights) else GraphPolicy)(name, weights)


@functools.cache
def pretrained_dispatch() -> NetworkDispatcher:
    return dispatcher(PRETRAINED, read_policy(Path(__file__).parent.parent / "data" / f"{PRETRAINED}.npz")[0])
