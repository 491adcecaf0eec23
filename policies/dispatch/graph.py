"""The graph network, on NumPy alone. `rework_torch/graph.py` is the same network in torch, and explains the layers.

A node is an unfinished activity. The nodes of all the episodes of a batch are the rows of one array.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from policies.dispatch.base import WAIT, NetworkDispatcher, relu
from rework_env.simulation.episodes.dispatch import ACTIVITY, MODE, SUMMARY, DispatchBatch, dispatch_tables

Array = NDArray[Any]
# As in rework_torch/graph.py, which gives the reasons.
_SHARPNESS = 4.0
_MOST_LOG_PRICE = 4
_POOLS = [ACTIVITY.index(name) for name in ("unfinished", "running", "ready")]


class GraphPolicy(NetworkDispatcher):
    """The graph network as a policy.

    It waits if that is likelier than all the starts together. If not, it starts the likeliest activity.
    """

    def actions(self, episodes: DispatchBatch, slots: NDArray[np.int64], seeds: range, step: int) -> NDArray[np.int64]:
        observations = dispatch_tables(episodes.observations(slots))
        logits = np.where(episodes.simulator.legal[slots], self.logits(observations), -np.inf)
        probs = np.exp(logits - logits.max(axis=1, keepdims=True))  # relative to the likeliest action
        start_probs = probs[:, 1:].reshape(len(slots), -1, episodes.width)  # by episode, activity and mode

        should_wait = probs[:, WAIT] > start_probs.sum(axis=(1, 2))
        likeliest_activity = start_probs.sum(axis=2).argmax(axis=1)
        best_mode = start_probs[np.arange(len(slots)), likeliest_activity].argmax(axis=1)
        return np.where(should_wait, WAIT, 1 + likeliest_activity * episodes.width + best_mode)

    def logits(self, observations: Mapping[str, Array]) -> Array:
        """A row for each episode, and a column for each action. A start that is not legal has 0."""
        modes = observations["modes"]
        size, rows, width, _ = modes.shape
        is_node = observations["activities"][..., ACTIVITY.index("unfinished")] > 0
        node_of = np.where(is_node, is_node.cumsum().reshape(size, rows) - 1, -1)
        nodes, graphs = self._embeddings(observations, is_node, node_of)

        episode, activity, mode = (modes[..., MODE.index("legal")] > 0).nonzero()
        node_and_graph = np.hstack([nodes[node_of[episode, activity]], graphs[episode]])
        candidates = relu(self._layer("candidate", node_and_graph))

        logits = np.zeros((size, 1 + rows * width))
        logits[:, WAIT] = self._layer("wait", relu(self._layer("whole", graphs)))[:, 0]
        logits[episode, 1 + activity * width + mode] = self._start_logits(candidates, modes[episode, activity, mode])
        return logits

    def _embeddings(self, observations: Mapping[str, Array], is_node: Array, node_of: Array) -> tuple[Array, Array]:
        """The embedding of each node and of each episode's graph, after all the rounds of message passing."""
        summary = observations["summary"][:, : len(SUMMARY)]  # without the cost so far
        features = observations["activities"][is_node]
        episode = is_node.nonzero()[0]
        predecessors = _adjacency(observations["precedence"], node_of, len(features))
        pooling = _pooling(features, episode, len(summary))

        def readout(number: int, nodes: Array) -> Array:
            pooled = (pooling @ nodes).reshape(len(summary), -1)
            return relu(self._layer(f"far.{number}", np.hstack([pooled, summary])))

        nodes = relu(self._layer("activity", features) + self._layer("summary", summary)[episode])
        rounds = sum(name.startswith("near.") for name in self._weights) // 2  # each has a weight and a bias
        for number in range(rounds):
            messages = np.hstack([nodes, predecessors @ nodes / 2, predecessors.T @ nodes / 2])
            update = self._layer(f"near.{number}", messages) + readout(number, nodes)[episode]
            nodes = nodes + relu(update) / 2
        return nodes, readout(rounds, nodes)

    def _start_logits(self, candidates: Array, modes: Array) -> Array:
        """For each legal start, from its activity's embedding and its mode's features."""
        hidden = relu(candidates + self._layer("mode", modes))
        hidden = relu(self._layer("hidden", hidden))
        score = self._layer("start", hidden)[:, 0]

        time_price, work_price = np.exp(self._layer("price", candidates).clip(max=_MOST_LOG_PRICE)).T / 2
        priced_cost = (
            modes[:, MODE.index("more_cost")]
            + time_price * modes[:, MODE.index("more_length")]
            + work_price * modes[:, MODE.index("more_work")]
        )
        return score - _SHARPNESS * priced_cost


def _adjacency(precedence: Array, node_of: Array, count: int) -> Any:
    """The sparse matrix that sums over each node's predecessors. Its transpose sums over the successors."""
    from scipy import sparse

    tails = np.take_along_axis(node_of, precedence[..., 0].clip(min=0), axis=1)
    heads = np.take_along_axis(node_of, precedence[..., 1].clip(min=0), axis=1)
    is_edge = (precedence[..., 0] >= 0) & (tails >= 0) & (heads >= 0)  # not padding, and both ends unfinished
    return sparse.coo_matrix((np.ones(is_edge.sum()), (heads[is_edge], tails[is_edge])), (count, count))


def _pooling(features: Array, episode: Array, size: int) -> Any:
    """The sparse matrix that gives each episode's means over what is unfinished, what runs, and what is ready."""
    from scipy import sparse

    node, pool = (features[:, _POOLS] > 0).nonzero()
    row = len(_POOLS) * episode[node] + pool
    shares = 1 / np.bincount(row)[row]
    return sparse.coo_matrix((shares, (row, node)), (len(_POOLS) * size, len(features)))
