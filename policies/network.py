"""A trained policy, run on NumPy alone."""

import functools
import hashlib
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from policies.base import BatchPolicy, Situation
from policies.policy_file import Weights, read_policy
from rework_env.env.actions import Actions
from rework_env.errors import ProjectError, ProjectWarning

PRETRAINED_PLANNERS = ("paper", "improved")


class NetworkPolicy(BatchPolicy):
    """The deterministic action of a network from `rework train`. docs/formats.md describes the layers."""

    def __init__(self, name: str, weights: Weights, env_settings: Mapping[str, Any]) -> None:
        self.name, self.env_settings = name, dict(env_settings)
        self._weights = {key: array.astype(np.float64) for key, array in weights.items()}

    @property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr(sorted(self.env_settings.items())).encode())
        for key in sorted(self._weights):
            digest.update(self._weights[key].tobytes())
        return digest.hexdigest()

    def multipliers(self, situation: Situation) -> NDArray[np.float64]:
        actions = self._actions(situation.observations)
        return self._range(actions).multipliers(actions, len(actions))

    def act(self, obs: Any, env: Any) -> Any:
        theirs, mode = env.face.actions, self.env_settings["action_mode"]
        if theirs.mode != mode or (mode == "per_activity" and not isinstance(obs, Mapping)):
            needs = {key: self.env_settings[key] for key in ("action_mode", "observation_mode")}
            raise ProjectError(f"{self.name} does not fit this environment: it needs {needs}")
        self.check_planner(env.planner)
        actions = self._actions({k: v[None] for k, v in obs.items()} if isinstance(obs, Mapping) else obs[None])
        ours = self._range(actions)
        return actions[0] if ours == theirs else env.action_for(ours.multipliers(actions, 1))

    def check_planner(self, planner: str) -> None:
        if planner != (own := self.env_settings["planner"]):
            message = f"{self.name} was trained for the {own} planner, but is run with the {planner} planner"
            warnings.warn(f"{message}, which may want other multipliers", ProjectWarning, stacklevel=3)

    def _range(self, actions: NDArray[Any]) -> Actions:
        mode, base, most = (self.env_settings[key] for key in ("action_mode", "base_multiplier", "max_action"))
        return Actions(mode, base, most, actions.shape[-1] if mode == "per_activity" else 1)

    def _actions(self, observations: Any) -> NDArray[Any]:
        summary = self._standard(
            "summary", observations["summary"] if isinstance(observations, Mapping) else observations
        )
        if self.env_settings["action_mode"] == "per_activity":
            output = self._per_activity(summary, observations["activities"])
        else:
            output = self._layer("output", np.tanh(self._layer("hidden", np.tanh(self._layer("input", summary)))))
        if self.env_settings["action_mode"] == "discrete":
            return np.asarray(output.argmax(axis=-1))
        return output.clip(-1, 1).astype(np.float32)

    def _per_activity(self, summary: NDArray[np.float64], features: NDArray[np.float32]) -> NDArray[np.float64]:
        present = features[..., :1] + features[..., 1:2]  # unstarted or running
        own = np.tanh(
            self._layer("activity", self._standard("activity", features)) + self._layer("input", summary)[:, None]
        )
        pooled = (own * present).sum(axis=1) / np.maximum(present.sum(axis=1), 1)
        hidden = np.tanh(self._layer("hidden", own) + self._layer("context", pooled)[:, None])
        return self._layer("output", hidden)[..., 0]

    def _standard(self, name: str, values: NDArray[Any]) -> NDArray[np.float64]:
        return np.asarray((values - self._weights[f"{name}_mean"]) / self._weights[f"{name}_scale"])

    def _layer(self, name: str, values: NDArray[np.float64]) -> NDArray[np.float64]:
        # Not `@`: BLAS would start threads of its own, and round by the batch's shape and the processor.
        return np.asarray(
            np.einsum("...i,oi->...o", values, self._weights[f"{name}.weight"]) + self._weights[f"{name}.bias"]
        )


class Pretrained:
    """The shipped weights for whichever planner it is run with."""

    name = "pretrained"

    def act(self, obs: Any, env: Any) -> Any:
        return self.for_planner(env.planner).act(obs, env)

    @staticmethod
    @functools.cache
    def for_planner(planner: str) -> NetworkPolicy:
        nearest = planner if planner in PRETRAINED_PLANNERS else "improved"
        return _Shipped("pretrained", *read_policy(Path(__file__).parent / "data" / f"pretrained-{nearest}.npz"))


class _Shipped(NetworkPolicy):
    @property
    def fingerprint(self) -> str:
        return self.name  # a stored run records the package's version, which stands for these weights
