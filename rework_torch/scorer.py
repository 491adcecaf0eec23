"""The network that scores each legal action of RCPSPDispatch-v0. `policies/dispatch/scorer.py` is its twin."""

import math

import torch
from torch import Tensor, nn

from rework_env.simulation.episodes.actions import ACTION, OUTLOOK, TRADE_OFF, ActionTable

WIDTH = 96


class Scorer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.outlook, self.context = nn.Linear(len(OUTLOOK), WIDTH), nn.Linear(WIDTH, WIDTH)
        self.action, self.others = nn.Linear(len(ACTION), WIDTH), nn.Linear(2 * WIDTH, WIDTH)
        self.first, self.second, self.output = nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, 6)
        self.output.weight.data *= 0.1

    def sharpen(self, factor: float) -> None:
        """Multiply the logits, as far as the bound on the sharpness allows."""
        self.output.weight.data[0] *= factor
        self.output.bias.data[0] *= factor
        self.output.bias.data[1] += math.log(factor)

    def forward(self, table: ActionTable) -> Tensor:
        """The logarithm of each row's chance."""
        outlooks, rows, state = (torch.from_numpy(each) for each in table[:3])
        seen = self.outlook(outlooks).relu()
        own = (self.action(rows) + self.context(seen).index_select(0, state)).relu()
        mean = torch.zeros_like(seen).index_add_(0, state, own) / state.bincount()[:, None]
        own = (self.first(own) + self.others(torch.cat([mean, seen], 1)).index_select(0, state)).relu()
        output = self.output(own + self.second(own).relu())
        sharpness, by_time, by_work, by_risk, by_last_risk = output[:, 1:].clamp(max=3).exp().unbind(1)
        dearer, longer, heavier, riskier, riskier_at_last = rows[:, TRADE_OFF].unbind(1)
        price = outlooks[:, OUTLOOK.index("price")].expm1()[state]
        worse = price * (by_time * longer + by_work * heavier) + by_risk * riskier + 3 * by_last_risk * riskier_at_last
        logits = 3 * output[:, 0] - 3 * sharpness * (dearer + worse / 4)
        best = torch.from_numpy(table.best(logits.detach().numpy()))
        logits = logits - logits.detach()[best][state]
        return logits - torch.zeros(len(seen)).index_add_(0, state, logits.exp()).log()[state]
