"""The cost to come, in that of a mean activity. The critic is told the lengths as they will turn out.

No action can change those, so it is a valid baseline, and luck no longer drowns what a decision does.
"""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from rework_env.simulation.episodes.actions import OUTLOOK

_WIDTH, _INPUTS = 128, 2 + len(OUTLOOK) + 15
_BETWEEN_PACES = np.stack([np.interp(np.linspace(0, 3, 19), range(4), row) for row in np.eye(4)], dtype=np.float32)


def critic_inputs(outlooks: NDArray[np.float32], foreseen: NDArray[np.float32]) -> Tensor:
    """First a guess: the cost at the best mix of two paces. Then how far off that may be, and then the features."""
    penalty = np.expm1(2 * outlooks[:, OUTLOOK.index("penalty"), None])
    cost, late, late_by_links = foreseen[:, 0::3], foreseen[:, 1::3], foreseen[:, 2::3]
    totals = cost @ _BETWEEN_PACES + penalty * (late @ _BETWEEN_PACES).clip(0)
    guess, best = totals.min(axis=1, keepdims=True), totals.argmin(axis=1)[:, None]
    lateness = (late @ _BETWEEN_PACES)[np.arange(len(late))[:, None], best]
    excess = (cost + penalty * late.clip(0) - guess).clip(0)
    features = [np.log1p(guess), best / 9, np.arcsinh(lateness), np.log1p(excess), np.arcsinh(late)]
    columns = [guess, np.sqrt(1 + guess), outlooks, *features, np.arcsinh(late - late_by_links)]
    return torch.from_numpy(np.hstack(columns, dtype=np.float32))


class Critic(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        hidden = nn.Linear(_INPUTS - 2, _WIDTH), nn.ReLU(), nn.Linear(_WIDTH, _WIDTH), nn.ReLU()
        self.layers = nn.Sequential(*hidden, nn.Linear(_WIDTH, 1))

    def forward(self, inputs: Tensor) -> Tensor:
        return inputs[:, 0] + inputs[:, 1] * self.layers(inputs[:, 2:])[:, 0]
