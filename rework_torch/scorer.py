"""The scorer: a network that gives each legal action of RCPSPDispatch-v0 a logit, from its row of features.

Every action passes through the same layers, and sees the mean of the others, as in Deep Sets. So one network fits any
project. `policies/dispatch/scorer.py` runs the same layers on NumPy.

A logit has two parts. One is a free score. The other is minus what the action's mode costs beside the mode that pays
at today's price of time, with weights that the network sets. The second part makes an untrained scorer choose
sensible modes.
"""

import math

import torch
from torch import Tensor, nn

from rework_env.simulation.episodes.actions import ACTION, OUTLOOK, TRADE_OFF, ActionTable

WIDTH = 96  # of the hidden layers
# Trained weights depend on these four.
_LOGIT_SCALE = 3  # lets small outputs make firm choices
_MOST_LOG_WEIGHT = 3  # keeps the exponentials from overflowing
_LAST_RISK_SCALE = 3  # lateness that even the fastest modes cannot make up begins with a higher weight
_HARM_SCALE = 1 / 4  # brings the features of time and risk to the scale of that of cost
# The outputs are the score, and the logarithms of the sharpness and of four weights.
_SCORE = 0
_LOG_SHARPNESS = 1
_OUTPUTS = 6


class Scorer(nn.Module):
    """The names of the layers are those of the arrays in a policy.npz."""

    def __init__(self) -> None:
        super().__init__()
        self.outlook = nn.Linear(len(OUTLOOK), WIDTH)
        self.context = nn.Linear(WIDTH, WIDTH)
        self.action = nn.Linear(len(ACTION), WIDTH)
        self.others = nn.Linear(2 * WIDTH, WIDTH)
        self.first = nn.Linear(WIDTH, WIDTH)
        self.second = nn.Linear(WIDTH, WIDTH)
        self.output = nn.Linear(WIDTH, _OUTPUTS)
        self.output.weight.data *= 0.1  # so that the score begins near 0, and each weight near 1

    def sharpen(self, factor: float) -> None:
        """Multiply the logits, as far as the bound on the sharpness allows. This lowers the softmax's temperature."""
        self.output.weight.data[_SCORE] *= factor
        self.output.bias.data[_SCORE] *= factor
        self.output.bias.data[_LOG_SHARPNESS] += math.log(factor)

    def forward(self, table: ActionTable) -> Tensor:
        """The log-probability of each row, among the rows of its state."""
        outlooks = torch.from_numpy(table.outlooks)
        rows = torch.from_numpy(table.rows)
        state = torch.from_numpy(table.state)

        outlook = self.outlook(outlooks).relu()
        hidden = (self.action(rows) + self.context(outlook).index_select(0, state)).relu()
        mean_hidden = torch.zeros_like(outlook).index_add_(0, state, hidden) / state.bincount()[:, None]
        from_others = self.others(torch.cat([mean_hidden, outlook], 1))
        hidden = (self.first(hidden) + from_others.index_select(0, state)).relu()
        hidden = hidden + self.second(hidden).relu()
        output = self.output(hidden)

        weights = output[:, _LOG_SHARPNESS:].clamp(max=_MOST_LOG_WEIGHT).exp()
        sharpness, time_weight, work_weight, risk_weight, last_risk_weight = weights.unbind(1)
        dearer, longer, heavier, riskier, riskier_at_last = rows[:, TRADE_OFF].unbind(1)
        price_of_time = outlooks[:, OUTLOOK.index("price")].expm1()[state]
        harm = price_of_time * (time_weight * longer + work_weight * heavier)
        harm = harm + risk_weight * riskier + _LAST_RISK_SCALE * last_risk_weight * riskier_at_last
        logits = _LOGIT_SCALE * output[:, _SCORE] - _LOGIT_SCALE * sharpness * (dearer + _HARM_SCALE * harm)
        return _log_softmax_by_state(logits, table)


def _log_softmax_by_state(logits: Tensor, table: ActionTable) -> Tensor:
    state = torch.from_numpy(table.state)
    best_rows = torch.from_numpy(table.best(logits.detach().numpy()))
    shifted = logits - logits.detach()[best_rows][state]  # so that no exponential overflows
    totals = torch.zeros(len(table.outlooks)).index_add_(0, state, shifted.exp())
    return shifted - totals.log()[state]
