"""How actions select multipliers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from rework_env.errors import ProjectError, quoted, require_choice
from rework_env.model import limits
from rework_env.simulation.settings import ACTION_MODES

PAPER_MULTIPLIERS = tuple(round(0.4 * step, 1) for step in range(11))
_DECIMALS = 4


@dataclass(frozen=True)
class Actions:
    mode: str
    base_multiplier: float
    max_action: float
    width: int  # how many multipliers an action holds

    def __post_init__(self) -> None:
        require_choice("action_mode", self.mode, ACTION_MODES)
        limits.positive_number("max_action", self.max_action, limits.MAX_MULTIPLIER)
        limits.real_number("base_multiplier", self.base_multiplier, limits.MAX_MULTIPLIER / max(self.max_action, 4))

    def space(self) -> spaces.Space[Any]:
        if self.mode == "discrete":
            return spaces.Discrete(len(PAPER_MULTIPLIERS))
        return spaces.Box(-1.0, 1.0, (self.width,), np.float32)

    def multipliers(self, actions: ArrayLike, count: int) -> NDArray[np.float64]:
        """The multipliers that the actions of `count` environments select, a row each."""
        try:
            values = np.asarray(actions, dtype=np.float64)
        except (TypeError, ValueError):
            raise ProjectError(f"an action must be numbers, not {quoted(actions)}") from None
        if values.size != count * self.width:
            raise ProjectError(f"expected {count * self.width} action value(s), but got shape {values.shape}")
        if count > 1 and values.ndim > 1 and values.shape[0] != count:
            raise ProjectError(
                f"expected a row of actions for each environment, {count, self.width}, but got shape {values.shape}"
            )
        if not np.isfinite(values).all():
            raise ProjectError("an action must be finite, but this one holds NaN or infinity")
        values = values.reshape(count, self.width)
        if self.mode != "discrete":
            selected = np.round(self.max_action * ((values.clip(-1, 1) + 1) / 2) ** 2, _DECIMALS)
            return self.base_multiplier * selected
        if not np.isin(values, range(len(PAPER_MULTIPLIERS))).all():
            raise ProjectError(f"a discrete action must be a whole number from 0 to 10, not {quoted(actions)}")
        return self.base_multiplier * np.take(PAPER_MULTIPLIERS, values.astype(int))

    def action_for(self, multiplier: ArrayLike, activities: int | None = None) -> Any:
        """A multiplier for each of the project's `activities` is padded to the width of an action."""
        wanted = np.asarray(multiplier, dtype=np.float64).ravel()
        if 1 < wanted.size == activities and wanted.size < self.width:
            wanted = np.pad(wanted, (0, self.width - wanted.size))
        if wanted.size not in (1, self.width):
            raise ProjectError(f"expected {self.width} multiplier(s), but got {wanted.size}")
        base = self.base_multiplier
        selected = np.round(wanted / base, _DECIMALS) if base else np.where(wanted == 0, 0.0, np.nan)
        if self.mode == "discrete":
            if selected[0] not in PAPER_MULTIPLIERS:
                raise ProjectError(f"no action selects {multiplier!s}: they select {base:g} times 0, 0.4, ..., 4")
            return np.int64(PAPER_MULTIPLIERS.index(selected[0]))
        if not ((wanted >= 0) & (selected <= round(self.max_action, _DECIMALS))).all():
            reach = f"they reach from 0 to {base * self.max_action:g} (base_multiplier times max_action)"
            raise ProjectError(f"no action selects the multiplier {multiplier!s}: {reach}")
        action = 2 * np.sqrt(np.minimum(selected / self.max_action, 1)) - 1
        return np.broadcast_to(action, (self.width,)).astype(np.float32)
