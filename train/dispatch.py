"""A run on RCPSPDispatch-v0: imitation first if that is asked for, and then masked PPO."""

from __future__ import annotations

import copy
import io
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3.common.logger import configure

from policies.dispatch import network
from policies.dispatch.base import DispatchPolicy
from policies.dispatch.rules import Rule
from policies.evaluation.chunks import Chunk, Testbed
from policies.evaluation.contenders import Contender
from policies.evaluation.runner import Runner, local_executor
from policies.policy_file import Weights, write_policy
from rework_env.callbacks import OnProgress
from rework_env.estimates import estimate
from rework_env.formats.files import write_bytes
from rework_env.simulation.seeds import episode_seeds
from rework_torch.graph import GraphNetwork, GraphPolicy
from train.checkpoint import Checkpoint
from train.imitation import Imitation
from train.paired import PairedPPO
from train.runs import BetweenUpdates, how_it_was_trained, training_projects, write_curve
from train.sb3 import make_vec_env

_MINIBATCH = 1024
_LEARNING_RATE, _AFTER_IMITATION = 2e-3, 3e-4


class DispatchTrainer:
    def __init__(self, state: Checkpoint, folder: Path, workers: int | None, progress: OnProgress | None) -> None:
        self.state, self.folder, self._workers, self._progress = state, folder, workers, progress
        settings, self._pool = state.settings, training_projects(state)
        self._seed = (settings.seed + 7919 * state.steps) % 2**32  # a resumed run must not replay its first episodes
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
            seed=self._seed,
            device="cpu",
        )
        self.model.num_timesteps = state.steps
        if state.network:
            self.model.policy.load_state_dict(state.network)
            self.model.policy.optimizer.load_state_dict(state.optimizer)

    def run(self) -> None:
        state, model, threads = self.state, self.model, torch.get_num_threads()
        model.set_logger(configure(str(self.folder / "tensorboard"), ["tensorboard"]))
        torch.set_num_threads(1)  # torch's idle threads spin, and would take the cores from the teacher
        try:
            if not state.history:
                self._validate_and_save()
            self._imitate(min(state.settings.imitate, state.total_steps))
            if model.num_timesteps < state.total_steps:
                model.learn(
                    state.total_steps - model.num_timesteps, BetweenUpdates(self._report), reset_num_timesteps=False
                )
            if model.num_timesteps > state.steps:
                self._validate_and_save()
            self._write_results()
            model.logger.dump(state.steps)
        finally:
            torch.set_num_threads(threads)
            model.logger.close()
        if self._progress:
            self._progress("Training", state.total_steps, state.total_steps)

    def _imitate(self, until: int) -> None:
        """The states that it has seen are not in the checkpoint, so a resumed run gathers new ones."""
        model = self.model
        if model.num_timesteps < until:
            imitation = Imitation(self._network, self._pool, self.state.settings.envs, self._seed, self._workers)
            while model.num_timesteps < until:
                model.num_timesteps += imitation.round(model.num_timesteps, until)
                self._report(always_save=model.num_timesteps >= until)

    @property
    def _network(self) -> GraphNetwork:
        assert isinstance(self.model.policy.features_extractor, GraphNetwork)
        return self.model.policy.features_extractor

    def _weights(self) -> Weights:
        return {name: tensor.numpy().copy() for name, tensor in self._network.state_dict().items()}

    def _costs(self, policy: DispatchPolicy) -> NDArray[np.float64]:
        chunk = Chunk(Testbed("validation", tuple(self.state.projects)), Contender.of(policy), self._seeds)
        return Runner(local_executor(self._workers)).run("Validating", [chunk])[0].total_cost

    def _report(self, always_save: bool = False) -> None:
        state, steps = self.state, self.model.num_timesteps
        if always_save or steps // state.settings.eval_every > state.steps // state.settings.eval_every:
            self._validate_and_save()
        if self._progress:
            self._progress("Training", steps, state.total_steps)

    def _validate_and_save(self) -> None:
        state = self.state
        policy = self.model.policy
        costs = self._costs(network.GraphPolicy("policy", self._weights()))
        state.steps, difference = self.model.num_timesteps, estimate(costs - self._rule_cost)
        row = {"steps": state.steps, "cost": float(costs.mean()), "rule_cost": float(self._rule_cost.mean())}
        state.history.append(row | {"difference": difference.mean, "difference_ci95": difference.ci95 or 0.0})
        state.network, state.optimizer = copy.deepcopy(policy.state_dict()), policy.optimizer.state_dict()
        if state.best is state.history[-1]:
            state.best_network = state.network
        state.save(self.folder / "checkpoint.pt")
        self._write_results()
        self.model.logger.record("validation/cost", row["cost"])

    def _write_results(self) -> None:
        """policy.npz and policy.zip both hold the best weights so far."""
        state, policy, archive = self.state, self.model.policy, io.BytesIO()
        policy.load_state_dict(state.best_network)
        write_policy(
            self.folder / "policy.npz", self._weights(), state.settings.env_settings, how_it_was_trained(state)
        )
        self.model.save(archive, exclude=["learning_rate", "lr_schedule", "_last_obs"])
        policy.load_state_dict(state.network)
        write_bytes(self.folder / "policy.zip", archive.getvalue())
        write_curve(self.folder, state, "rule:lft", "rule_cost")
