"""A PPO run: learn, validate, keep the best weights, and leave a checkpoint."""

from __future__ import annotations

import copy
import io
from pathlib import Path

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.logger import configure
from stable_baselines3.common.utils import LinearSchedule

from policies.policy_file import write_policy
from rework_env.callbacks import OnProgress
from rework_env.formats.files import write_bytes
from rework_torch.networks import WIDTH, PerActivityPolicy, Standardise, export_weights
from train.checkpoint import Checkpoint
from train.critic import Critic
from train.runs import BetweenUpdates, how_it_was_trained, training_projects, write_curve
from train.shaping import ShapedRewards, TrainingBatch
from train.validation import Validation

_ROLLOUT_STEPS = 64
_MINIBATCHES = 4
_EPOCHS = 2
_LOG_STD = -1.8
# The learning rate and GAE lambda of each action mode. One multiplier changes so little that a faster rate learns
# noise, and a lower lambda learns the critic's errors.
_PACE = {"scalar": (1.5e-4, 0.99), "discrete": (1e-3, 0.95), "per_activity": (5e-4, 0.95)}


class Trainer:
    def __init__(self, state: Checkpoint, folder: Path, workers: int | None, progress: OnProgress | None) -> None:
        self.state, self.folder, self._progress = state, folder, progress
        settings = state.settings
        self._validation = Validation(state.projects, settings, state.best_constant, workers, progress)
        state.best_constant = self._validation.best_constant
        env = TrainingBatch(settings.envs, project=training_projects(state), workers=workers, **settings.env_settings)
        learning_rate, gae_lambda = _PACE[settings.action_mode]
        self.model = PPO(
            PerActivityPolicy if settings.action_mode == "per_activity" else "MlpPolicy",
            ShapedRewards(env),
            learning_rate=LinearSchedule(learning_rate, 0.0, 1.0),
            n_steps=_ROLLOUT_STEPS,
            batch_size=settings.envs * _ROLLOUT_STEPS // _MINIBATCHES,
            n_epochs=_EPOCHS,
            gamma=1.0,
            gae_lambda=gae_lambda,
            vf_coef=0.0,  # see Critic
            policy_kwargs={
                "net_arch": {"pi": [WIDTH, WIDTH], "vf": []},
                "log_std_init": _LOG_STD,
                "features_extractor_class": Standardise,
            },
            seed=(settings.seed + 7919 * state.steps) % 2**32,  # a resumed run must not replay its first episodes
            device="cpu",
        )
        self.model.env_settings = settings.env_settings  # type: ignore[attr-defined]  # saved in policy.zip
        # Left to learn, the noise would shrink, and with it the signal.
        getattr(self.model.policy, "log_std", torch.empty(0)).requires_grad_(False)
        self._critic = Critic(env.batch.face.simulator)
        if state.network:
            self._critic.restore(state.critic)
            self.model.policy.load_state_dict(state.network)
            self.model.policy.optimizer.load_state_dict(state.optimizer)
            self.model.num_timesteps = state.steps
        else:
            self._start_at_best_constant(env)

    def run(self) -> None:
        state, model, threads = self.state, self.model, torch.get_num_threads()
        if not state.history:
            self._validate_and_save()
        model.set_logger(configure(str(self.folder / "tensorboard"), ["tensorboard"]))
        torch.set_num_threads(1)  # torch's idle threads spin, and would take the cores from the planner
        try:
            if state.steps < state.total_steps:
                callbacks = [self._critic, BetweenUpdates(self._between_updates)]
                model.learn(state.total_steps - state.steps, callbacks, reset_num_timesteps=False)
                self._validate_and_save()
                model.logger.dump(state.steps)
            else:
                self._write_results()
        finally:
            torch.set_num_threads(threads)
            model.logger.close()
        if self._progress:
            self._progress("Training", state.total_steps, state.total_steps)

    def _start_at_best_constant(self, env: TrainingBatch) -> None:
        """Begin by playing the best constant, and scale the features by what that meets."""
        policy, settings = self.model.policy, self.state.settings
        if settings.action_mode != "discrete":
            wanted = self._validation.best_constant / (settings.base_multiplier * settings.max_action or 1)
            policy.action_net.bias.data.fill_(2 * min(wanted, 1) ** 0.5 - 1)  # type: ignore[operator]
        seen = [env.reset()]
        for _ in range(_ROLLOUT_STEPS):
            seen.append(env.step(self.model.predict(seen[-1])[0])[0])
        scaler = policy.features_extractor
        assert isinstance(scaler, Standardise)
        if settings.action_mode == "per_activity":
            rows = np.concatenate([each["activities"] for each in seen])
            scaler.fit("activity", rows[rows.any(axis=-1)])
            seen = [each["summary"] for each in seen]
        scaler.fit("summary", np.concatenate(seen))

    def _between_updates(self) -> None:
        state, steps = self.state, self.model.num_timesteps
        if steps // state.settings.eval_every > state.steps // state.settings.eval_every:
            self._validate_and_save()
        if self._progress:
            self._progress("Training", steps, state.total_steps)

    def _validate_and_save(self) -> None:
        state, policy = self.state, self.model.policy
        state.steps = self.model.num_timesteps
        row = {"steps": state.steps, **self._validation.measure(export_weights(policy))}
        state.history.append(row)
        state.network, state.optimizer = copy.deepcopy(policy.state_dict()), policy.optimizer.state_dict()
        state.critic = self._critic.state()
        if state.best is row:
            state.best_network = state.network
        state.save(self.folder / "checkpoint.pt")
        self._write_results()
        if len(state.history) > 1:
            for name in "cost", "best_constant_cost", "difference":
                self.model.logger.record(f"validation/{name}", row[name])

    def _write_results(self) -> None:
        """policy.npz and policy.zip both hold the best weights so far."""
        state, policy, archive = self.state, self.model.policy, io.BytesIO()
        policy.load_state_dict(state.best_network)
        write_policy(
            self.folder / "policy.npz", export_weights(policy), state.settings.env_settings, how_it_was_trained(state)
        )
        self.model.save(archive)
        policy.load_state_dict(state.network)
        write_bytes(self.folder / "policy.zip", archive.getvalue())
        write_curve(self.folder, state, f"Best constant, M = {state.best_constant:g}", "best_constant_cost")
