"""PPO on tables of legal actions, whose lengths differ from state to state. A rollout is whole episodes."""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.simulation.episodes.actions import ActionTable
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.settings import DispatchSettings
from rework_torch.scorer import Scorer
from train.scorer.critic import Critic, critic_inputs

_LEARNING_RATE, _MINIBATCH, _GAE_LAMBDA, _CLIP = 2e-3, 1024, 0.85, 0.2
_ENTROPY, _DIVERGENCE = 0.015, 0.003  # the worth of the one and the price of the other, in the cost of a mean activity
_NEAR_A_PRIOR = 0.06  # of the learning rate: at the full rate, the noise of PPO undoes what the prior knows


class _Step(NamedTuple):
    slots: NDArray[np.int64]
    table: ActionTable
    foreseen: NDArray[np.float32]
    is_chosen: NDArray[np.bool_]  # by row
    log_chance: NDArray[np.float32]
    cost: NDArray[np.float64]


class Ppo:
    def __init__(self, network: Scorer, projects: Sequence[Project | ProjectGenerator], envs: int, seed: int) -> None:
        self._network, self.critic = network, Critic()
        self._episodes = DispatchBatch(envs, projects, DispatchSettings(), workers=1)
        self._random = np.random.default_rng(seed)
        groups = [{"params": each.parameters()} for each in (network, self.critic)]
        self.optimizer = torch.optim.Adam(groups, fused=True)
        self._prior: Scorer | None = None

    def stay_near(self, prior: dict[str, Any]) -> None:
        """Learn slowly, and pay for the KL divergence from the policy with these weights, and seek no entropy."""
        self._prior = copy.deepcopy(self._network).requires_grad_(False)
        self._prior.load_state_dict(prior)

    def round(self, pace: float, critic_alone: bool) -> int:
        """Play and learn, at the share `pace` of the learning rate, and return the number of steps played."""
        steps = self._play()
        _, tables, *columns = zip(*steps, strict=True)
        table = ActionTable.join(tables)
        foreseen, is_chosen, log_chance, _ = map(np.concatenate, columns)
        inputs = critic_inputs(table.outlooks, foreseen)
        with torch.no_grad():
            values = self.critic(inputs)
        extra = torch.from_numpy(self._extra_costs(steps, values.numpy()))
        # Not clipped: the rare, large extra costs are those of lateness, and a policy that is spared them gambles.
        saved = extra.mean() - extra
        of_policy, of_critic = self.optimizer.param_groups
        of_critic["lr"] = _LEARNING_RATE * pace
        of_policy["lr"] = of_critic["lr"] * (_NEAR_A_PRIOR if self._prior else 1)
        for states in np.array_split(self._random.permutation(len(values)), 1 + len(values) // _MINIBATCH):
            own = inputs[states]
            loss = ((self.critic(own) - (values + extra)[states]) / own[:, 1]).square().mean()
            if not critic_alone:
                batch, rows = table.of_states(states)
                logits = self._network(batch)
                loss -= _clipped_gain(logits[np.flatnonzero(is_chosen[rows])], log_chance[states], saved[states])
                penalty = _DIVERGENCE * (logits - self._prior(batch)) if self._prior else _ENTROPY * pace**0.5 * logits
                loss += (logits.exp() * penalty).sum() / len(states)
            self._descend(loss)
        return len(values)

    def _descend(self, loss: Tensor) -> None:
        self.optimizer.zero_grad()
        loss.backward()
        for part in self._network, self.critic:
            torch.nn.utils.clip_grad_norm_(part.parameters(), 3.0)
        self.optimizer.step()

    def _play(self) -> list[_Step]:
        episodes, simulator, steps = self._episodes, self._episodes.simulator, []
        for slot in range(episodes.size):
            episodes.begin(slot, episodes.draw_project(self._random), self._random)
        simulator.observe()
        unit = np.array([simulator.projects[slot].static.cost_unit for slot in range(episodes.size)])
        while len(slots := np.flatnonzero(~simulator.ended)):
            table, foreseen = simulator.action_table(slots), simulator.describer.foreseen()
            with torch.inference_mode():
                logits = self._network(table).numpy()
            chosen, actions = table.best(logits + self._random.gumbel(size=len(logits))), np.zeros(episodes.size, int)
            actions[slots] = table.action[chosen]
            simulator.step(actions)
            is_chosen = np.bincount(chosen, minlength=len(logits)) > 0
            steps.append(_Step(slots, table, foreseen, is_chosen, logits[chosen], -(simulator.reward / unit)[slots]))
        return steps

    def _extra_costs(self, steps: list[_Step], values: NDArray[np.float32]) -> NDArray[np.float32]:
        """What each step cost beyond the critic's expectation: minus its generalised advantage."""
        extra, end = np.zeros_like(values), len(values)
        next_value, next_extra = np.zeros((2, self._episodes.size))
        for step in reversed(steps):
            own, end = slice(end - len(step.slots), end), end - len(step.slots)
            surprise = step.cost + next_value[step.slots] - values[own]
            extra[own] = surprise + _GAE_LAMBDA * next_extra[step.slots]
            next_value[step.slots], next_extra[step.slots] = values[own], extra[own]
        return extra


def _clipped_gain(log_chance: Tensor, when_played: NDArray[np.float32], saved: Tensor) -> Tensor:
    ratio = (log_chance - torch.from_numpy(when_played)).exp()
    return torch.minimum(ratio * saved, ratio.clamp(1 - _CLIP, 1 + _CLIP) * saved).mean()
