"""A run on RCPSPDispatch-v0: imitation first if that is asked for, and then masked PPO."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from policies.dispatch import network
from policies.dispatch.base import DispatchPolicy
from policies.dispatch.rules import Rule
from policies.evaluation.chunks import Chunk, Testbed
from policies.evaluation.contenders import Contender
from policies.evaluation.runner import Runner, local_executor
from policies.policy_file import Weights
from rework_env.callbacks import OnProgress
from rework_env.estimates import estimate
from rework_env.simulation.seeds import episode_seeds
from rework_torch.graph import GraphNetwork, GraphPolicy
from train.checkpoint import Checkpoint
from train.imitation import Imitation
from train.paired import PairedPPO
from train.runs import BetweenUpdates, Run, training_projects
from train.sb3 import make_vec_env

_MINIBATCH = 1024
_LEARNING_RATE, _AFTER_IMITATION = 2e-3, 3e-4


class DispatchTrainer(Run):
    baseline = "rule:lft", "rule_cost"
    unsaved = "learning_rate", "lr_schedule", "_last_obs"

    def __init__(self, state: Checkpoint, folder: Path, workers: int | None, progress: OnProgress | None) -> None:
        super().__init__(state, folder, workers, progress)
        settings, self._pool = state.settings, training_projects(state)
        self._seeds = episode_seeds(settings.seed, settings.eval_episodes, "validation")
        self._rule_cost = self._costs(Rule("rule:lft"))
        envs = make_vec_env(max(settings.envs, 2), env="dispatch", project=self._pool, workers=1)
        rate = _AFTER_IMITATION if settings.imitate else _LEARNING_RATE
        ppo_share = 1 - settings.imitate / state.total_steps
        self.model = PairedPPO(
            GraphPolicy,
            envs,
            learning_rate=lambda left: rate * min(max(left, 0) / max(ppo_share, 1e-9), 1),
            n_steps=8,  # a rollout sets its own length
            batch_size=_MINIBATCH,
            n_epochs=1,
            vf_coef=0.0,
            seed=self.seed,
            device="cpu",
        )
        if state.network:
            self.restore()

    def learn(self) -> None:
        self._imitate(min(self.state.settings.imitate, self.state.total_steps))
        if (steps := self.state.total_steps - self.model.num_timesteps) > 0:
            self.model.learn(steps, BetweenUpdates(self.report), reset_num_timesteps=False)

    def _imitate(self, until: int) -> None:
        """The states that it has seen are not in the checkpoint, so a resumed run gathers new ones."""
        model = self.model
        if model.num_timesteps < until:
            imitation = Imitation(self._network, self._pool, self.state.settings.envs, self.seed, self.workers)
            while model.num_timesteps < until:
                model.num_timesteps += imitation.round(model.num_timesteps, until)
                self.report(always_save=model.num_timesteps >= until)

    @property
    def _network(self) -> GraphNetwork:
        assert isinstance(self.model.policy.features_extractor, GraphNetwork)
        return self.model.policy.features_extractor

    def weights(self) -> Weights:
        return {name: tensor.numpy().copy() for name, tensor in self._network.state_dict().items()}

    def _costs(self, policy: DispatchPolicy) -> NDArray[np.float64]:
        chunk = Chunk(Testbed("validation", tuple(self.state.projects)), Contender.of(policy), self._seeds)
        return Runner(local_executor(self.workers)).run("Validating", [chunk])[0].total_cost

    def measure(self) -> dict[str, float]:
        costs = self._costs(network.GraphPolicy("policy", self.weights()))
        difference = estimate(costs - self._rule_cost)
        means = {"cost": float(costs.mean()), "rule_cost": float(self._rule_cost.mean())}
        return means | {"difference": difference.mean, "difference_ci95": difference.ci95 or 0.0}
