"""What the training runs of both environments share."""

import copy
import io
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import torch
from stable_baselines3.common.callbacks import BaseCallback, ConvertCallback
from stable_baselines3.common.logger import configure
from stable_baselines3.common.on_policy_algorithm import OnPolicyAlgorithm

from policies.policy_file import Weights, write_policy
from rework_env.callbacks import OnProgress
from rework_env.formats.files import write_bytes
from rework_env.formats.tables.writers import delimited
from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.plots.curves import learning_curve
from rework_env.plots.style import image_bytes
from rework_env.simulation.seeds import episode_seeds
from train.checkpoint import Checkpoint

_MOST_GENERATED = 4000  # making a project takes as long as playing it, so training draws from a pool
_STEPS_PER_GENERATED = 200


def training_projects(state: Checkpoint) -> list[Project | ProjectGenerator]:
    if all(isinstance(each, Project) for each in state.projects):
        return state.projects
    count, projects = min(_MOST_GENERATED, 1 + state.total_steps // _STEPS_PER_GENERATED), []
    seeds = episode_seeds(state.settings.seed, count, "training")
    for each in state.projects:
        # A generator stays in its pool, so that the spaces are those of an environment made from it.
        projects += [each, *(each if isinstance(each, Project) else each.generate(seed) for seed in seeds)]
    return projects


class Run(ABC):
    """Learn, validate, keep the best weights, and leave a checkpoint."""

    network: torch.nn.Module
    optimizer: torch.optim.Optimizer
    baseline: tuple[str, str]  # its name in the learning curve, and its column in the history

    def __init__(self, state: Checkpoint, folder: Path, workers: int | None, progress: OnProgress | None) -> None:
        self.state, self.folder, self.workers, self._progress = state, folder, workers, progress
        # A resumed run must not replay its first episodes.
        self.seed = (state.settings.seed + 7919 * state.steps) % 2**32

    @property
    @abstractmethod
    def steps(self) -> int: ...

    @abstractmethod
    def learn(self) -> None: ...

    @abstractmethod
    def weights(self) -> Weights: ...

    @abstractmethod
    def measure(self) -> dict[str, float]:
        """A row of the history."""

    def restore(self) -> None:
        self.network.load_state_dict(self.state.network)
        self.optimizer.load_state_dict(self.state.optimizer)

    def run(self) -> None:
        state, threads = self.state, torch.get_num_threads()
        self.logger = configure(str(self.folder / "tensorboard"), ["tensorboard"])
        torch.set_num_threads(1)  # torch's idle threads spin, and would take the cores from the planner
        try:
            if not state.history:
                self._validate_and_save()
            self.learn()
            if self.steps > state.steps:
                self._validate_and_save()
            self._write_results()
            self.logger.dump(state.steps)
        finally:
            torch.set_num_threads(threads)
            self.logger.close()
        if self._progress:
            self._progress("Training", state.total_steps, state.total_steps)

    def report(self, always_save: bool = False) -> None:
        state, steps = self.state, self.steps
        if always_save or steps // state.settings.eval_every > state.steps // state.settings.eval_every:
            self._validate_and_save()
        if self._progress:
            self._progress("Training", steps, state.total_steps)

    def _validate_and_save(self) -> None:
        state = self.state
        state.steps, measured = self.steps, self.measure()
        state.history.append({"steps": state.steps} | measured)
        state.network, state.optimizer = copy.deepcopy(self.network.state_dict()), self.optimizer.state_dict()
        if state.best is state.history[-1]:
            state.best_network = state.network
        state.save(self.folder / "checkpoint.pt")
        self._write_results()
        for name, value in measured.items():
            self.logger.record(f"validation/{name}", value)

    def _write_results(self) -> None:
        state = self.state
        self.network.load_state_dict(state.best_network)
        self.write_best_weights()
        self.network.load_state_dict(state.network)
        table: list[list[Any]] = [list(state.best), *(list(row.values()) for row in state.history)]
        write_bytes(self.folder / "learning-curve.csv", delimited(table).encode())
        write_bytes(self.folder / "learning-curve.png", image_bytes(learning_curve(state.history, *self.baseline)))

    def write_best_weights(self) -> None:
        state = self.state
        names = [each.name if isinstance(each, Project) else repr(each) for each in state.projects]
        training = asdict(state.settings) | {"projects": names, "total_steps": state.total_steps, "best": state.best}
        write_policy(self.folder / "policy.npz", self.weights(), state.settings.env_settings, training)


class Sb3Run(Run):
    """One with a model of stable-baselines3, which it also saves as policy.zip."""

    model: OnPolicyAlgorithm
    unsaved: tuple[str, ...] = ()  # attributes of the model that policy.zip leaves out

    @property
    def steps(self) -> int:
        return self.model.num_timesteps

    def hold(self, model: OnPolicyAlgorithm) -> None:
        self.model, self.network, self.optimizer = model, model.policy, model.policy.optimizer
        model.num_timesteps = self.state.steps

    def learn_until_the_end(self, *callbacks: BaseCallback) -> None:
        if (steps := self.state.total_steps - self.steps) > 0:
            self.model.set_logger(self.logger)
            self.model.learn(steps, [*callbacks, BetweenUpdates(self.report)], reset_num_timesteps=False)

    def write_best_weights(self) -> None:
        super().write_best_weights()
        self.model.save(archive := io.BytesIO(), exclude=self.unsaved)
        write_bytes(self.folder / "policy.zip", archive.getvalue())


class BetweenUpdates(ConvertCallback):
    def __init__(self, call: Callable[[], Any]) -> None:
        super().__init__(None)
        self._call = call

    def _on_rollout_start(self) -> None:
        self._call()
