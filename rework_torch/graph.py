"""A graph neural network for RCPSPDispatch-v0, as a policy of sb3-contrib.

A node is an unfinished activity, and an edge a link between two. In each round of message passing, a node hears from
its predecessors and successors (the layers `near`), and from a readout of its whole graph (the layers `far`). The
nodes of all the episodes of a batch are the rows of one tensor, so padding and finished work cost no time.

A start's logit is a free score, less its mode's cost at prices of time and of resources that the network sets.
`policies/dispatch/graph.py` runs the same layers on NumPy.
"""

from collections.abc import Mapping
from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import Tensor, nn

from rework_env import DISPATCH_FEATURES, dispatch_tables

WIDTH = 48  # of every embedding and hidden layer
ROUNDS = 2
# Trained weights depend on these two.
SHARPNESS = 4.0  # of the choice among modes by their priced cost
_MOST_LOG_PRICE = 4  # keeps the exponentials from overflowing

_SUMMARY = DISPATCH_FEATURES["summary"]
_ACTIVITY = DISPATCH_FEATURES["activities"]
_MODE = DISPATCH_FEATURES["modes"]
_POOLS = [_ACTIVITY.index(name) for name in ("unfinished", "running", "ready")]  # a readout has a mean over each


class GraphNetwork(BaseFeaturesExtractor):
    """Gives the logits of all the actions, and last the value. Its layers are named as the arrays of a policy.npz."""

    def __init__(self, observation_space: Any) -> None:
        starts = observation_space["modes"].shape[0] // len(_MODE)
        super().__init__(observation_space, features_dim=1 + starts + 1)

        # The embeddings, and message passing.
        self.activity = nn.Linear(len(_ACTIVITY), WIDTH)
        self.summary = nn.Linear(len(_SUMMARY), WIDTH)
        self.near = nn.ModuleList(nn.Linear(3 * WIDTH, WIDTH) for _ in range(ROUNDS))
        readout_width = len(_POOLS) * WIDTH + len(_SUMMARY)
        self.far = nn.ModuleList(nn.Linear(readout_width, WIDTH) for _ in range(ROUNDS + 1))

        # The logit of each start.
        self.candidate = nn.Linear(2 * WIDTH, WIDTH)
        self.price = nn.Linear(WIDTH, 2)
        self.mode = nn.Linear(len(_MODE), WIDTH)
        self.hidden = nn.Linear(WIDTH, WIDTH)
        self.start = nn.Linear(WIDTH, 1)

        # The logit of waiting, and the value.
        self.whole = nn.Linear(WIDTH, WIDTH)
        self.wait = nn.Linear(WIDTH, 1)
        self.value = nn.Linear(WIDTH, 1)
        for head in self.price, self.start, self.wait, self.value:
            head.weight.data *= 0.1  # so that an untrained network chooses by the priced cost

    def forward(self, observations: Mapping[str, Tensor]) -> Tensor:
        tables = dispatch_tables(observations)
        is_node = tables["activities"][..., _ACTIVITY.index("unfinished")] > 0
        nodes_so_far = is_node.flatten().cumsum(0).view(is_node.shape)
        node_of = torch.where(is_node, nodes_so_far - 1, -1)  # by episode and activity
        episode_of_node = is_node.nonzero()[:, 0]
        nodes, graphs = self._embeddings(tables, tables["activities"][is_node], episode_of_node, node_of)

        # The modes of an activity share one embedding, which is computed once.
        modes = tables["modes"]
        is_legal = modes[..., _MODE.index("legal")] > 0
        episode, activity, mode = is_legal.nonzero().unbind(1)
        startable, candidate_of = node_of[episode, activity].unique_consecutive(return_inverse=True)
        their_graphs = graphs[episode_of_node[startable]]
        candidates = self.candidate(torch.cat([nodes[startable], their_graphs], 1)).relu()
        legal_logits = self._start_logits(candidates.index_select(0, candidate_of), modes[episode, activity, mode])
        size, rows, width, _ = modes.shape
        start_logits = torch.zeros(size, rows * width).index_put_((episode, activity * width + mode), legal_logits)

        whole = self.whole(graphs).relu()
        value = self.value(whole) - tables["summary"][:, _SUMMARY.index("cost_to_come"), None]
        return torch.cat([self.wait(whole), start_logits, value], 1)

    def _embeddings(
        self, tables: Mapping[str, Tensor], features: Tensor, episode: Tensor, node_of: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The embedding of each node and of each episode's graph, after all the rounds of message passing."""
        summary = tables["summary"]
        tails, heads = _edges(tables["precedence"].long(), node_of)
        shares = _pooling_shares(features, episode, len(summary))

        def readout(layer: nn.Module, nodes: Tensor) -> Tensor:
            pooled = torch.zeros(len(summary), len(_POOLS), WIDTH)
            pooled.index_add_(0, episode, nodes[:, None] * shares[..., None])
            return layer(torch.cat([pooled.flatten(1), summary], 1)).relu()

        nodes = (self.activity(features) + self.summary(summary).index_select(0, episode)).relu()
        for near, far in zip(self.near, self.far, strict=False):
            from_predecessors = torch.zeros_like(nodes).index_add_(0, heads, nodes.index_select(0, tails))
            from_successors = torch.zeros_like(nodes).index_add_(0, tails, nodes.index_select(0, heads))
            messages = torch.cat([nodes, from_predecessors / 2, from_successors / 2], 1)
            update = near(messages) + readout(far, nodes).index_select(0, episode)
            nodes = nodes + update.relu() / 2
        return nodes, readout(self.far[-1], nodes)

    def _start_logits(self, candidates: Tensor, modes: Tensor) -> Tensor:
        """For each legal start, from its activity's embedding and its mode's features."""
        time_price, work_price = self.price(candidates).clamp(max=_MOST_LOG_PRICE).exp().T / 2
        hidden = (candidates + self.mode(modes)).relu()
        score = self.start(self.hidden(hidden).relu())[:, 0]
        priced_cost = (
            modes[:, _MODE.index("more_cost")]
            + time_price * modes[:, _MODE.index("more_length")]
            + work_price * modes[:, _MODE.index("more_work")]
        )
        return score - SHARPNESS * priced_cost


def _edges(precedence: Tensor, node_of: Tensor) -> tuple[Tensor, Tensor]:
    """The node that each edge leaves, and the one that it enters."""
    tails = node_of.gather(1, precedence[..., 0].clamp(min=0))
    heads = node_of.gather(1, precedence[..., 1].clamp(min=0))
    is_edge = (precedence[..., 0] >= 0) & (tails >= 0) & (heads >= 0)  # not padding, and both ends unfinished
    return tails[is_edge], heads[is_edge]


def _pooling_shares(features: Tensor, episode: Tensor, size: int) -> Tensor:
    """Each node's share in its episode's means over what is unfinished, what runs, and what is ready."""
    is_member = features[:, _POOLS]
    members = torch.zeros(size, len(_POOLS)).index_add_(0, episode, is_member)
    return is_member / members.clamp(min=1)[episode]


class _Split(nn.Module):
    """Stands where stable-baselines3 has its hidden layers, and only parts the logits from the value."""

    latent_dim_pi = latent_dim_vf = 1

    def forward(self, output: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(output), self.forward_critic(output)

    def forward_actor(self, output: Tensor) -> Tensor:
        return output[:, :-1]

    def forward_critic(self, output: Tensor) -> Tensor:
        return output[:, -1:]


class GraphPolicy(MaskableMultiInputActorCriticPolicy):
    """A policy for `MaskablePPO` whose only layers are those of `GraphNetwork`."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        keywords.update(features_extractor_class=GraphNetwork, ortho_init=False)
        super().__init__(*arguments, **keywords)

    def _build(self, lr_schedule: Any) -> None:
        self.mlp_extractor = _Split()  # type: ignore[assignment]
        self.action_net = nn.Identity()
        self.value_net = nn.Identity()  # type: ignore[assignment]
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), eps=1e-5)
