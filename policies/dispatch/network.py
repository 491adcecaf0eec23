"""The graph network of `rework_torch/graph.py`, on NumPy alone. It fits any size, and does no search."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from policies.dispatch.base import NetworkDispatcher
from rework_env.simulation.episodes.dispatch import ACTIVITY, MODE, DispatchBatch, dispatch_tables

Array = NDArray[Any]
_SHARPNESS = 4.0


class GraphPolicy(NetworkDispatcher):
    def actions(self, episodes: DispatchBatch, slots: NDArray[np.int64], seeds: range, step: int) -> NDArray[np.int64]:
        """It waits if that is likelier than any start. If not, it starts the likeliest activity in its best mode."""
        observations = dispatch_tables(episodes.observations(slots))
        logits = np.where(episodes.simulator.legal[slots], self.logits(observations), -np.inf)
        odds = np.exp(logits - logits.max(axis=1, keepdims=True))
        starts = odds[:, 1:].reshape(observations["modes"].shape[:3])
        activity = starts.sum(axis=2).argmax(axis=1)
        mode = starts[np.arange(len(slots)), activity].argmax(axis=1)
        return np.where(odds[:, 0] > starts.sum(axis=(1, 2)), 0, 1 + activity * starts.shape[2] + mode)

    def logits(self, observations: Mapping[str, Array]) -> Array:
        summary, activities, modes = (observations[key] for key in ("summary", "activities", "modes"))
        (size, rows, width, _), layer = modes.shape, self._layer
        is_open = activities[..., ACTIVITY.index("unfinished")] > 0
        episode, features = is_open.nonzero()[0], activities[is_open]
        node_of = np.where(is_open, is_open.cumsum().reshape(size, rows) - 1, -1)
        before, after = _neighbours(observations["precedence"], node_of, len(features))
        pools = _pools(features, episode, size)

        def overview(name: str, state: Array) -> Array:
            return _relu(layer(name, np.hstack([(pools @ state).reshape(size, -1), summary])))

        state, rounds = _relu(layer("activity", features) + layer("summary", summary)[episode]), 0
        while f"near.{rounds}.bias" in self._weights:
            update = layer(f"near.{rounds}", np.hstack([state, before @ state / 2, after @ state / 2]))
            state, rounds = state + _relu(update + overview(f"far.{rounds}", state)[episode]) / 2, rounds + 1
        whole = overview(f"far.{rounds}", state)

        which, activity, mode = legal = (modes[..., MODE.index("legal")] > 0).nonzero()
        own = _relu(layer("candidate", np.hstack([state[node_of[which, activity]], whole[which]])))
        offered = modes[legal]
        more_length, more_cost, more_work = (
            offered[:, MODE.index(name)] for name in ("more_length", "more_cost", "more_work")
        )
        time_price, work_price = np.exp(layer("price", own).clip(max=4)).T / 2
        scores = layer("start", _relu(layer("hidden", _relu(own + layer("mode", offered)))))[:, 0]
        logits = np.zeros((size, 1 + rows * width))
        logits[:, :1] = layer("wait", _relu(layer("whole", whole)))
        logits[which, 1 + activity * width + mode] = scores - _SHARPNESS * (
            more_cost + time_price * more_length + work_price * more_work
        )
        return logits


def _relu(values: Array) -> Array:
    return np.maximum(values, 0)


def _neighbours(precedence: Array, node_of: Array, nodes: int) -> tuple[Any, Any]:
    """The matrices that sum over each unfinished activity's predecessors, and over its successors."""
    from scipy import sparse

    tails, heads = (np.take_along_axis(node_of, precedence[..., end].clip(min=0), 1) for end in (0, 1))
    is_open = (precedence[..., 0] >= 0) & (tails >= 0) & (heads >= 0)
    before = sparse.coo_matrix((np.ones(is_open.sum()), (heads[is_open], tails[is_open])), (nodes, nodes))
    return before, before.T


def _pools(features: Array, episode: Array, size: int) -> Any:
    """The matrix that gives each episode's means over what is unfinished, running and ready."""
    from scipy import sparse

    node, pool = (features[:, [ACTIVITY.index(name) for name in ("unfinished", "running", "ready")]] > 0).nonzero()
    row = 3 * episode[node] + pool
    return sparse.coo_matrix((1 / np.bincount(row)[row], (row, node)), (3 * size, len(features)))
