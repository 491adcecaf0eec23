"""A run of the scorer on RCPSPDispatch-v0: imitation first if that is asked for, and then PPO."""

import copy
from pathlib import Path

import torch

from policies.dispatch.scorer import ScorerPolicy
from policies.policy_file import Weights, write_policy
from rework_env.callbacks import OnProgress
from rework_torch.scorer import Scorer
from train.checkpoint import Checkpoint
from train.runs import Run, training_projects
from train.scorer.imitation import Imitation
from train.scorer.ppo import Ppo
from train.validation import DispatchValidation

_SHARPER = 5  # an imitator's chances are as spread as its teacher's labels are noisy, and it plays badly if it samples
_CRITIC_ALONE = 0.04  # of the steps of PPO, at first: the critic must know something before it is listened to


class ScorerTrainer(Run):
    baseline = DispatchValidation.baseline

    def __init__(self, state: Checkpoint, folder: Path, workers: int | None, progress: OnProgress | None) -> None:
        super().__init__(state, folder, workers, progress)
        torch.manual_seed(self.seed)
        self._steps, self._pool = state.steps, training_projects(state)
        self._validation = DispatchValidation(state.projects, state.settings, workers)
        self.network = self._scorer = Scorer()
        self._ppo = Ppo(self._scorer, self._pool, state.settings.envs, self.seed)
        self.optimizer = self._ppo.optimizer
        if state.network:
            self.restore()
            self._ppo.critic.load_state_dict(state.critic)

    @property
    def steps(self) -> int:
        return self._steps

    def learn(self) -> None:
        total = self.state.total_steps
        imitated = min(self.state.settings.imitate, total)
        self._imitate(imitated)
        if 0 < imitated < total:
            self._stay_near_the_imitator()
        while self._steps < total:
            share_done = (self._steps - imitated) / (total - imitated)
            self._steps += self._ppo.round(1 - share_done, critic_alone=share_done <= _CRITIC_ALONE)
            self.report()
            self.logger.dump(self._steps)

    def _imitate(self, until: int) -> None:
        """The states that it has seen are not in the checkpoint, so a resumed run gathers new ones."""
        if self._steps >= until:
            return
        imitation = Imitation(self._scorer, self.state.projects, self.seed, self.workers)
        while self._steps < until:
            self._steps += imitation.round()
            if self._steps >= until:
                imitation.finish()
            self.report(always_save=self._steps >= until)
        write_policy(self.folder / "imitation.npz", self.weights(), self.state.settings.env_settings, {})

    def _stay_near_the_imitator(self) -> None:
        if not self.state.prior:
            self._scorer.sharpen(_SHARPER)
            self.state.prior = copy.deepcopy(self._scorer.state_dict())
        self._ppo.stay_near(self.state.prior)

    def weights(self) -> Weights:
        return {name: tensor.numpy().copy() for name, tensor in self._scorer.state_dict().items()}

    def measure(self) -> dict[str, float]:
        self.state.critic = self._ppo.critic.state_dict()  # for the checkpoint that follows
        return self._validation.measure(ScorerPolicy("policy", self.weights()))
