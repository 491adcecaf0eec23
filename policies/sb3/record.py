"""The record of its environment that a model carries into its file.

stable-baselines3 saves no environment with a model, but it does save the action space, and that is the environment's
own object. So `train.sb3.make_vec_env` hangs a record on it. The record is plain data: the file still loads where this
package is not installed.

The batch cannot see what wraps it. Instead the record has checksums of its latest observations, and a model saves the
last observation that it was given. If the two differ, something stood between them, or one of them was
used without the other since.
"""

import contextlib
import pickle
import zlib
from collections.abc import Mapping
from typing import Any

import cloudpickle

from policies.policy_file import AbsentPlanner
from policies.sb3.spaces import settings_from_spaces
from rework_env.simulation.settings import DISPATCH, planner_name

ATTRIBUTE = "rcpsp_rework"  # of the action space
_FORMAT = 1
UNSEEN_SETTINGS = ("planner", "effort", "base_multiplier", "max_action")  # those that no space shows


def settings_of(env_settings: Any, observation_space: Any, action_space: Any) -> dict[str, Any]:
    """All that a model needs of an environment, from its settings and its spaces before any wrapper.

    `true_rework_scale` is no part of it. That belongs to the world in which all the policies are compared.
    """
    settings = settings_from_spaces(observation_space, action_space)
    if settings.get("env") != DISPATCH:
        settings |= {name: getattr(env_settings, name) for name in (*UNSEEN_SETTINGS, "action_mode")}
    return settings


class Recorder:
    """Writes the record of a batch on its action space, and keeps it up to date."""

    def __init__(self, action_space: Any, settings: Mapping[str, Any]) -> None:
        self._record: dict[str, Any] = {"format": _FORMAT, "env_settings": dict(settings), "checksums": []}
        if callable(planner := settings.get("planner")):
            # As bytes, so that the model loads even where the planner's module is missing.
            self._record["env_settings"]["planner"] = planner_name(planner)
            self._record["own_planner"] = b""
            with contextlib.suppress(Exception):  # a user's object may refuse in any way
                self._record["own_planner"] = cloudpickle.dumps(planner)
        setattr(action_space, ATTRIBUTE, self._record)

    def note(self, observations: Any) -> None:
        """Keep two checksums: a callback that saves the model in mid-rollout does so one step behind the batch."""
        self._record["checksums"] = [*self._record["checksums"][-1:], _checksum(observations)]


def recorded_settings(model: Any) -> dict[str, Any] | None:
    """The settings of the batch that the model was made on, or None if it has no record."""
    record = getattr(model.action_space, ATTRIBUTE, None)
    if record is None or record["format"] != _FORMAT:
        return None
    settings = dict(record["env_settings"])
    if "own_planner" in record:
        try:
            settings["planner"] = pickle.loads(record["own_planner"])
        except Exception:  # a pickle may raise anything
            settings["planner"] = AbsentPlanner(settings["planner"])
    return settings


def saw_other_observations(model: Any) -> bool:
    """Whether a model with a record last saw something that its batch did not give, as it does behind a wrapper."""
    last_seen = vars(model).get("_last_obs")
    return last_seen is not None and _checksum(last_seen) not in getattr(model.action_space, ATTRIBUTE)["checksums"]


def _checksum(observations: Any) -> int:
    """A checksum of the first environment's observation."""
    if not isinstance(observations, Mapping):
        return zlib.crc32(observations[0].tobytes())
    return zlib.crc32(b"".join(observations[key][0].tobytes() for key in sorted(observations)))
