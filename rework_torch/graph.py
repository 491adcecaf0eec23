"""The graph network for RCPSPDispatch-v0, as a policy of sb3-contrib. `policies/dispatch/network.py` is its twin."""

from collections.abc import Mapping
from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import Tensor, nn

from rework_env import DISPATCH_FEATURES, dispatch_tables

WIDTH, ROUNDS = 48, 2
SHARPNESS = 4.0  # of the choice among modes by their price
_SUMMARY, _ACTIVITY, _MODE = (DISPATCH_FEATURES[key] for key in ("summary", "activities", "modes"))


class GraphNetwork(BaseFeaturesExtractor):
    """The logits of all the actions, and last the value. Only unfinished activities and legal starts cost time."""

    def __init__(self, observation_space: Any) -> None:
        starts = observation_space["modes"].shape[0] // len(_MODE)
        super().__init__(observation_space, starts + 2)
        self.activity, self.summary = nn.Linear(len(_ACTIVITY), WIDTH), nn.Linear(len(_SUMMARY), WIDTH)
        self.near = nn.ModuleList(nn.Linear(3 * WIDTH, WIDTH) for _ in range(ROUNDS))
        self.far = nn.ModuleList(nn.Linear(3 * WIDTH + len(_SUMMARY), WIDTH) for _ in range(ROUNDS + 1))
        self.candidate, self.price = nn.Linear(2 * WIDTH, WIDTH), nn.Linear(WIDTH, 2)
        self.mode, self.hidden, self.start = nn.Linear(len(_MODE), WIDTH), nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, 1)
        self.whole, self.wait, self.value = nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, 1), nn.Linear(WIDTH, 1)
        for layer in self.price, self.start, self.wait, self.value:
            layer.weight.data *= 0.1

    def forward(self, observations: Mapping[str, Tensor]) -> Tensor:
        observations = dispatch_tables(observations)
        summary, activities, modes = (observations[key] for key in ("summary", "activities", "modes"))
        size, rows, width, _ = modes.shape
        is_open = activities[..., _ACTIVITY.index("unfinished")] > 0
        episode, features = is_open.nonzero()[:, 0], activities[is_open]
        node_of = torch.where(is_open, is_open.flatten().cumsum(0).view(size, rows) - 1, -1)
        tails, heads = _open_links(observations["precedence"].long(), node_of)
        pools = _pools(features, episode, size)

        def overview(layer: nn.Module, state: Tensor) -> Tensor:
            pooled = torch.zeros(size, 3, WIDTH).index_add_(0, episode, state[:, None] * pools[..., None])
            return layer(torch.cat([pooled.flatten(1), summary], 1)).relu()

        state = (self.activity(features) + self.summary(summary).index_select(0, episode)).relu()
        for near, far in zip(self.near, self.far, strict=False):
            before, after = (
                torch.zeros_like(state).index_add_(0, to, state.index_select(0, source))
                for source, to in ((tails, heads), (heads, tails))
            )
            update = near(torch.cat([state, before / 2, after / 2], 1)) + overview(far, state).index_select(0, episode)
            state = state + update.relu() / 2
        whole = overview(self.far[-1], state)

        legal = (modes[..., _MODE.index("legal")] > 0).nonzero()
        nodes, candidate_of = node_of[legal[:, 0], legal[:, 1]].unique_consecutive(return_inverse=True)
        candidates = self.candidate(torch.cat([state[nodes], whole[episode[nodes]]], 1)).relu()
        own, offered = candidates.index_select(0, candidate_of), modes[legal[:, 0], legal[:, 1], legal[:, 2]]
        more_length, more_cost, more_work = (
            offered[:, _MODE.index(name)] for name in ("more_length", "more_cost", "more_work")
        )
        time_price, work_price = self.price(own).clamp(max=4).exp().T / 2
        scores = self.start(self.hidden((own + self.mode(offered)).relu()).relu())[:, 0]
        scores = scores - SHARPNESS * (more_cost + time_price * more_length + work_price * more_work)
        logits = torch.zeros(size, rows * width).index_put_((legal[:, 0], legal[:, 1] * width + legal[:, 2]), scores)
        top = self.whole(whole).relu()
        value = self.value(top) - summary[:, _SUMMARY.index("cost_to_come"), None]
        return torch.cat([self.wait(top), logits, value], 1)


def _open_links(precedence: Tensor, node_of: Tensor) -> tuple[Tensor, Tensor]:
    tails, heads = (node_of.gather(1, precedence[..., end].clamp(min=0)) for end in (0, 1))
    is_open = (precedence[..., 0] >= 0) & (tails >= 0) & (heads >= 0)
    return tails[is_open], heads[is_open]


def _pools(features: Tensor, episode: Tensor, size: int) -> Tensor:
    """Each activity's weight in the means over all that are unfinished, that are running, and that are ready."""
    flags = features[:, [_ACTIVITY.index(name) for name in ("unfinished", "running", "ready")]]
    return flags / torch.zeros(size, 3).index_add_(0, episode, flags).clamp(min=1)[episode]


class _Split(nn.Module):
    latent_dim_pi = latent_dim_vf = 1

    def forward(self, output: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(output), self.forward_critic(output)

    def forward_actor(self, output: Tensor) -> Tensor:
        return output[:, :-1]

    def forward_critic(self, output: Tensor) -> Tensor:
        return output[:, -1:]


class GraphPolicy(MaskableMultiInputActorCriticPolicy):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        keywords.update(features_extractor_class=GraphNetwork, ortho_init=False)
        super().__init__(*arguments, **keywords)

    def _build(self, lr_schedule: Any) -> None:
        self.mlp_extractor, self.action_net, self.value_net = _Split(), nn.Identity(), nn.Identity()  # type: ignore[assignment]
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), eps=1e-5)
