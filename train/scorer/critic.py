"""The scorer's critic: it estimates the cost to come, in units of a mean activity's cost.

It is an asymmetric critic. Unlike the policy, it is told the activities' lengths as they will turn out. No action can
change those, so it is a valid baseline, and the scenario's noise no longer drowns what a decision does.

The kernel projects the work that is left at four paces, from the cheapest modes to the fastest. The best mix of two
neighbouring paces gives a first guess at the cost, and the network learns only the error of that guess.
"""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from rework_env.simulation.episodes.actions import OUTLOOK

_WIDTH = 128  # of the hidden layers
_PACES = 4
_MIXES = 19  # the paces themselves, and five mixes between each two
# A row for each pace and a column for each mix: the share of the one in the other.
_PACE_SHARES = np.stack(
    [np.interp(np.linspace(0, _PACES - 1, _MIXES), range(_PACES), is_pace) for is_pace in np.eye(_PACES)],
    dtype=np.float32,
)
# The columns of the inputs.
_GUESS = 0
_SCALE = 1
_FIRST_FEATURE = 2
_FEATURES = len(OUTLOOK) + 3 + 3 * _PACES


def critic_inputs(outlooks: NDArray[np.float32], foreseen: NDArray[np.float32]) -> Tensor:
    """A row for each state: the first guess, the scale of its error, and the features.

    Args:
        outlooks: What the policy sees of each state.
        foreseen: For each pace, the cost of the work that is left, its lateness, and its lateness by the links alone.
    """
    penalty_rate = np.expm1(2 * outlooks[:, OUTLOOK.index("penalty"), None])  # the feature is half its log1p
    cost = foreseen[:, 0::3]
    lateness = foreseen[:, 1::3]
    lateness_by_links = foreseen[:, 2::3]

    mixed_lateness = lateness @ _PACE_SHARES
    mixed_totals = cost @ _PACE_SHARES + penalty_rate * mixed_lateness.clip(0)
    best_mix = mixed_totals.argmin(axis=1, keepdims=True)
    guess = mixed_totals.min(axis=1, keepdims=True)
    excess_of_pace = (cost + penalty_rate * lateness.clip(0) - guess).clip(0)
    columns = [
        guess,
        np.sqrt(1 + guess),  # errors of many activities add up like this
        outlooks,
        np.log1p(guess),
        best_mix / (_MIXES // 2),
        np.arcsinh(np.take_along_axis(mixed_lateness, best_mix, axis=1)),
        np.log1p(excess_of_pace),
        np.arcsinh(lateness),
        np.arcsinh(lateness - lateness_by_links),
    ]
    return torch.from_numpy(np.hstack(columns, dtype=np.float32))


class Critic(nn.Module):
    """A small multilayer perceptron that corrects the first guess at the cost to come."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Linear(_FEATURES, _WIDTH),
            nn.ReLU(),
            nn.Linear(_WIDTH, _WIDTH),
            nn.ReLU(),
            nn.Linear(_WIDTH, 1),
        )

    def forward(self, inputs: Tensor) -> Tensor:
        correction = self.layers(inputs[:, _FIRST_FEATURE:])[:, 0]
        return inputs[:, _GUESS] + inputs[:, _SCALE] * correction

    def loss(self, inputs: Tensor, returns: Tensor) -> Tensor:
        """The squared error, over its scale, so that large projects do not outweigh small ones."""
        return ((self(inputs) - returns) / inputs[:, _SCALE]).square().mean()
