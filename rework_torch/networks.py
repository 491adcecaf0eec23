"""The networks. `policies/network.py` runs the same layers on NumPy.

A saved policy.zip refers to these classes by name, so they stay importable from here.
"""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3.common.distributions import DiagGaussianDistribution
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import Tensor, nn

from rework_env import ACTIVITY_FEATURES, SUMMARY_FEATURES

WIDTH = 64
ACTIVITY_WIDTH = 32
_SMALLEST_SCALE = 0.02
_BUFFERED = ACTIVITY_FEATURES.index("buffered")


class Standardise(BaseFeaturesExtractor):
    """Shifts and scales the features by fixed amounts. Being part of the network, they are saved with it."""

    summary_mean: Tensor
    summary_scale: Tensor
    activity_mean: Tensor
    activity_scale: Tensor

    def __init__(self, observation_space: Any) -> None:
        super().__init__(observation_space, len(SUMMARY_FEATURES))
        for name, count in ("summary", len(SUMMARY_FEATURES)), ("activity", len(ACTIVITY_FEATURES)):
            self.register_buffer(f"{name}_mean", torch.zeros(count))
            self.register_buffer(f"{name}_scale", torch.ones(count))

    def fit(self, name: str, rows: NDArray[np.float32]) -> None:
        if len(rows):
            self.get_buffer(f"{name}_mean").copy_(torch.as_tensor(rows.mean(axis=0)))
            self.get_buffer(f"{name}_scale").copy_(torch.as_tensor(rows.std(axis=0)).clamp(min=_SMALLEST_SCALE))

    def forward(self, observations: Any) -> Any:
        if not isinstance(observations, dict):
            return (observations - self.summary_mean) / self.summary_scale
        rows = observations["activities"]
        present = rows[..., :1] + rows[..., 1:2]  # unstarted or running
        return (
            self.forward(observations["summary"]),
            (rows - self.activity_mean) / self.activity_scale,
            present,
            rows[..., _BUFFERED],
        )


class _SharedBody(nn.Module):
    """The same layers for every activity, so the number of weights does not depend on the project's size."""

    def __init__(self) -> None:
        super().__init__()
        self.latent_dim_pi, self.latent_dim_vf = ACTIVITY_WIDTH, len(SUMMARY_FEATURES)
        self.input = nn.Linear(len(SUMMARY_FEATURES), ACTIVITY_WIDTH)
        self.activity = nn.Linear(len(ACTIVITY_FEATURES), ACTIVITY_WIDTH)
        self.hidden = nn.Linear(ACTIVITY_WIDTH, ACTIVITY_WIDTH)
        self.context = nn.Linear(ACTIVITY_WIDTH, ACTIVITY_WIDTH)

    def forward(self, features: Any) -> tuple[Any, Tensor]:
        return self.forward_actor(features), self.forward_critic(features)

    def forward_actor(self, features: Any) -> tuple[Tensor, Tensor]:
        summary, rows, present, buffered = features
        own = torch.tanh(self.activity(rows) + self.input(summary)[:, None])
        pooled = (own * present).sum(dim=1) / present.sum(dim=1).clamp(min=1)
        return torch.tanh(self.hidden(own) + self.context(pooled)[:, None]), buffered

    def forward_critic(self, features: Any) -> Any:
        return features[0]


class _BufferedGaussian(DiagGaussianDistribution):
    """Counts only the actions that set a buffer. The others do nothing, and would be pure noise in the gradient."""

    buffered: Tensor

    def proba_distribution_net(self, latent_dim: int, log_std_init: float = 0.0) -> tuple[nn.Module, nn.Parameter]:
        return nn.Linear(latent_dim, 1), nn.Parameter(torch.full((1,), log_std_init))

    def log_prob(self, actions: Tensor) -> Any:
        return (self.distribution.log_prob(actions) * self.buffered).sum(dim=1)

    def entropy(self) -> Any:
        return (self.distribution.entropy() * self.buffered).sum(dim=1)


class PerActivityPolicy(ActorCriticPolicy):
    def _build(self, lr_schedule: Any) -> None:
        self.action_dist = _BufferedGaussian(1)
        super()._build(lr_schedule)

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = _SharedBody()  # type: ignore[assignment]

    def _get_action_dist_from_latent(self, latent_pi: Any) -> Any:
        assert isinstance(self.action_dist, _BufferedGaussian)
        hidden, self.action_dist.buffered = latent_pi
        return self.action_dist.proba_distribution(self.action_net(hidden)[..., 0], self.log_std)


def export_weights(policy: ActorCriticPolicy) -> dict[str, NDArray[np.float32]]:
    """The actor's arrays, under the names of policy.npz."""
    body: Any = policy.mlp_extractor
    if isinstance(body, _SharedBody):
        layers = {name: getattr(body, name) for name in ("input", "activity", "hidden", "context")}
    else:
        layers = {"input": body.policy_net[0], "hidden": body.policy_net[2]}
    tensors = nn.ModuleDict(layers | {"output": policy.action_net}).state_dict()
    scales = policy.features_extractor.state_dict()
    tensors |= {name: value for name, value in scales.items() if name.split("_")[0] in ("summary", *layers)}
    return {name: tensor.numpy().copy() for name, tensor in tensors.items()}
