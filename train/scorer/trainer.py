"""A run of the scorer. With `imitate`, this is how `pretrained-dispatch` was made:

1. The network imitates the scenario planner (`imitation.py`).
2. Its logits are sharpened, and a frozen copy is kept as the prior.
3. The critic learns alone for a short while (`critic.py`).
4. PPO improves the network, and pays for its KL divergence from the prior (`ppo.py`).

Without `imitate`, the run begins at step 3, and an entropy bonus takes the place of the prior.
"""

import copy
from pathlib import Path

import torch

from policies.policy_file import Weights
from rework_env.callbacks import OnProgress
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.settings import DispatchSettings
from rework_torch.scorer import Scorer
from train.checkpoint import Checkpoint, StateDict
from train.dispatch_run import DispatchRun, arrays_of
from train.scorer.imitation import ScorerImitation
from train.scorer.ppo import AFTER_IMITATION, FROM_SCRATCH, ScorerPpo

# An imitator's probabilities are as spread as its teacher's labels are noisy, and it plays badly if it samples them.
SHARPENING = 5
CRITIC_WARM_UP = 0.04  # of PPO's steps: the critic must know something before it is listened to


class ScorerTrainer(DispatchRun):
    """One training run of the scorer on RCPSPDispatch-v0."""

    network: Scorer

    def __init__(self, state: Checkpoint, folder: Path, workers: int | None, progress: OnProgress | None) -> None:
        super().__init__(state, folder, workers, progress)
        settings = self.settings
        episodes = DispatchBatch(
            settings.envs,
            self.training_projects(),
            DispatchSettings(),
            workers=1,
            true_rework_scale=settings.true_rework_scale,
        )
        ppo_settings = settings.ppo(AFTER_IMITATION if settings.imitate else FROM_SCRATCH)

        torch.manual_seed(self.seed)
        self.network = Scorer()
        self._ppo = ScorerPpo(self.network, episodes, ppo_settings, self.seed)
        self.optimizer = self._ppo.optimizer
        if state.critic:
            self._ppo.critic.load_state_dict(state.critic)

    def new_imitation(self) -> ScorerImitation:
        # Not the pool: beside the teacher's time, a new project for each episode costs nothing.
        projects = self.state.projects
        return ScorerImitation(self.network, projects, self.settings.true_rework_scale, self.seed, self.workers)

    def ppo_round(self) -> int:
        if self.settings.imitate and self._ppo.prior is None:
            self._take_the_imitator_as_prior()
        share_done = self.ppo_share_done(self.steps)
        return self._ppo.round(remaining=1 - share_done, critic_alone=share_done <= CRITIC_WARM_UP)

    def weights(self) -> Weights:
        return arrays_of(self.network.state_dict())

    def critic_state(self) -> StateDict:
        return self._ppo.critic.state_dict()

    def _take_the_imitator_as_prior(self) -> None:
        if not self.state.prior:  # a run that is resumed in PPO has one already
            self.network.sharpen(SHARPENING)
            self.state.prior = copy.deepcopy(self.network.state_dict())
        self._ppo.stay_near(self.state.prior)
