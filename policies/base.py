"""What a policy is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray


@runtime_checkable
class Policy(Protocol):
    """Anything with this method is a policy.

    It may also have a `name`; a `reset()` that is called before each episode; `env_settings`, the arguments of the
    environment that it needs, such as `{"action_mode": "per_activity"}`; and a `fingerprint`, a text that changes
    whenever the policy does, which spares a resumed run from checking that.
    """

    def act(self, obs: Any, env: Any) -> Any:
        """The action to take, given the observation and the unwrapped environment."""


class Situation(NamedTuple):
    """What the built-in policies decide on: an entry for each episode of a batch."""

    observations: Any
    time_gone: NDArray[np.float64]  # the paper's x, day over due date
    seeds: range
    step: int


class BatchPolicy(ABC):
    """A built-in policy. It gives multipliers for many episodes at once, so no action range limits it."""

    name: str
    env_settings: Mapping[str, Any] = {}

    @abstractmethod
    def multipliers(self, situation: Situation) -> NDArray[np.float64]: ...

    @abstractmethod
    def act(self, obs: Any, env: Any) -> Any: ...

    @property
    def fingerprint(self) -> str:
        """Equal for two policies only if they act alike."""
        return self.name

    def __repr__(self) -> str:
        return f"<policy {self.name}>"
