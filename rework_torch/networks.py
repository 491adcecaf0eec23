"""The networks that choose multipliers in RCPSPRework-v0. `policies/network.py` runs the same layers on NumPy.

With one multiplier, the network is stable-baselines3's own perceptron behind `Standardise`. With one for each activity
it is `PerActivityPolicy`, a Deep Sets network: the same layers for every activity, and a mean over all.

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

WIDTH = 64  # of the hidden layers
ACTIVITY_WIDTH = 32
_SMALLEST_SCALE = 0.02  # a feature that hardly varies at first must not be blown up when it does
_UNFINISHED = [ACTIVITY_FEATURES.index("unstarted"), ACTIVITY_FEATURES.index("running")]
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
        """Take the mean and the scale of "summary" or "activity" from a sample of its rows."""
        if len(rows):
            self.get_buffer(f"{name}_mean").copy_(torch.as_tensor(rows.mean(axis=0)))
            self.get_buffer(f"{name}_scale").copy_(torch.as_tensor(rows.std(axis=0)).clamp(min=_SMALLEST_SCALE))

    def forward(self, observations: Any) -> Any:
        """A summary alone, or with the activities' rows and which of those are unfinished and get a buffer."""
        if not isinstance(observations, dict):
            return (observations - self.summary_mean) / self.summary_scale
        rows = observations["activities"]
        summary = self.forward(observations["summary"])
        activities = (rows - self.activity_mean) / self.activity_scale
        is_unfinished = rows[..., _UNFINISHED].sum(dim=-1, keepdim=True)
        return summary, activities, is_unfinished, rows[..., _BUFFERED]


class _SharedBody(nn.Module):
    """The same layers for every activity, so the number of weights does not depend on the project's size."""

    def __init__(self) -> None:
        super().__init__()
        self.latent_dim_pi = ACTIVITY_WIDTH
        self.latent_dim_vf = len(SUMMARY_FEATURES)
        self.input = nn.Linear(len(SUMMARY_FEATURES), ACTIVITY_WIDTH)
        self.activity = nn.Linear(len(ACTIVITY_FEATURES), ACTIVITY_WIDTH)
        self.hidden = nn.Linear(ACTIVITY_WIDTH, ACTIVITY_WIDTH)
        self.context = nn.Linear(ACTIVITY_WIDTH, ACTIVITY_WIDTH)

    def forward(self, features: Any) -> tuple[Any, Tensor]:
        return self.forward_actor(features), self.forward_critic(features)

    def forward_actor(self, features: Any) -> tuple[Tensor, Tensor]:
        summary, activities, is_unfinished, is_buffered = features
        embeddings = torch.tanh(self.activity(activities) + self.input(summary)[:, None])
        mean_embedding = (embeddings * is_unfinished).sum(dim=1) / is_unfinished.sum(dim=1).clamp(min=1)
        hidden = torch.tanh(self.hidden(embeddings) + self.context(mean_embedding)[:, None])
        return hidden, is_buffered

    def forward_critic(self, features: Any) -> Any:
        summary, *_ = features
        return summary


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
    """A policy for PPO with a Gaussian action for each activity, all from the same layers and with the same noise."""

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
    standardised: tuple[str, ...]
    if isinstance(body, _SharedBody):
        layers = {name: getattr(body, name) for name in ("input", "activity", "hidden", "context")}
        standardised = ("summary", "activity")
    else:
        layers = {"input": body.policy_net[0], "hidden": body.policy_net[2]}  # between them is a tanh
        standardised = ("summary",)
    tensors = nn.ModuleDict(layers | {"output": policy.action_net}).state_dict()
    for name, tensor in policy.features_extractor.state_dict().items():
        if name.startswith(standardised):
            tensors[name] = tensor
    return {name: tensor.numpy().copy() for name, tensor in tensors.items()}
