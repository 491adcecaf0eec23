"""What a built-in policy of RCPSPDispatch-v0 is, and a random one."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from policies.policy_file import Weights
from rework_env.errors import ProjectError
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.settings import DISPATCH

PRETRAINED = "pretrained-dispatch"


class DispatchPolicy(ABC):
    """It acts on many episodes at once."""

    name: str
    env_settings: Mapping[str, Any] = {"env": DISPATCH}

    @abstractmethod
    def actions(self, episodes: DispatchBatch, slots: NDArray[np.int64], seeds: range, step: int) -> NDArray[np.int64]:
        """For the episodes in these slots, none of which has ended."""

    def act(self, obs: Any, env: Any) -> Any:
        if env.planner != DISPATCH:
            raise ProjectError(f"{self.name} is a policy of RCPSPDispatch-v0, and not of this environment")
        return int(self.actions(env.face.episodes, np.array([env.slot]), range(env.slot + 1), 0)[0])

    @property
    def fingerprint(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<policy {self.name}>"


class RandomStarts(DispatchPolicy):
    """Any legal action is as likely as another."""

    name = "random"

    def actions(self, episodes: DispatchBatch, slots: NDArray[np.int64], seeds: range, step: int) -> NDArray[np.int64]:
        # Keyed by episode and step, so that the draws do not depend on how episodes are batched.
        draws = [np.random.SeedSequence([seeds[slot], step, 2]).generate_state(1)[0] for slot in slots.tolist()]
        passed = episodes.simulator.legal[slots].cumsum(axis=1)
        return (passed <= (np.array(draws) % passed[:, -1])[:, None]).sum(axis=1)

    def act(self, obs: Any, env: Any) -> Any:
        return env.action_space.sample(env.action_masks().astype(np.int8))


class NetworkDispatcher(DispatchPolicy):
    def __init__(self, name: str, weights: Weights) -> None:
        self.name, self._weights = name, {key: array.astype(np.float64) for key, array in weights.items()}

    @property
    def fingerprint(self) -> str:
        if self.name == PRETRAINED:
            return self.name  # a stored run records the package's version, which stands for these weights
        arrays = (self._weights[key].tobytes() for key in sorted(self._weights))
        return hashlib.sha256(b"".join(arrays)).hexdigest()

    def _layer(self, name: str, values: NDArray[Any]) -> NDArray[Any]:
        return values @ self._weights[f"{name}.weight"].T + self._weights[f"{name}.bias"]
