"""policy.npz: a network's arrays, and a JSON header. It holds no pickle, so loading one cannot run code.

The header names the environment and its settings. The names of the arrays tell which network they belong to, and
every array is checked against that network's layers before it is used.
"""

import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

import rework_env
from rework_env.env.actions import PAPER_MULTIPLIERS, Actions
from rework_env.errors import ProjectError, quoted, require_choice
from rework_env.formats.files import StrPath, atomic_write, naming, read_bytes
from rework_env.model import limits
from rework_env.simulation.episodes.actions import ACTION, OUTLOOK
from rework_env.simulation.settings import DISPATCH, PLANNERS, planner_name

# A file has the lowest format that can hold it, so that earlier releases read all that they can play.
FORMAT = 1
SCORER_FORMAT = 2  # the arrays are a scorer's
OWN_PLANNER_FORMAT = 3  # the setting `planner` is the name of a user's function
SCORER = "scorer"
SETTINGS = ("planner", "effort", "action_mode", "base_multiplier", "max_action", "observation_mode")
_SCORER_OUTPUTS = 6  # for each action; `dispatch/scorer.py` combines them into its logit
_REWORK_ENV = "RCPSPRework-v0"
_DISPATCH_ENV = "RCPSPDispatch-v0"

Weights = Mapping[str, NDArray[Any]]
_Shapes = dict[str, tuple[int, ...]]


class AbsentPlanner:
    """Stands for the user's planner that a policy was trained with, of which its file has only the name."""

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, problem: object) -> NoReturn:
        raise ProjectError(
            f"the policy was trained with your own planner {quoted(self.__name__)}, which its file does not hold; "
            "give it as the planner, or end the policy's spec in @FILE.py:FUNCTION"
        )


def write_policy(path: StrPath, weights: Weights, env_settings: Mapping[str, Any], training: Mapping[str, Any]) -> None:
    """Write a policy.npz. `training` says how it was made, for people to read."""
    settings = {key: env_settings[key] for key in SETTINGS if key in env_settings}
    version = SCORER_FORMAT if is_scorer(weights) else FORMAT
    if callable(settings.get("planner")):
        settings["planner"] = planner_name(settings["planner"])
        version = OWN_PLANNER_FORMAT
    header = {
        "format": version,
        "environment": _DISPATCH_ENV if "env" in env_settings else _REWORK_ENV,
        "env_settings": settings,
        "written_by": rework_env.__version__,
        "training": dict(training),
    }
    arrays: dict[str, Any] = {"header": np.array(json.dumps(header)), **weights}
    with atomic_write(path) as file:
        np.savez(file, **arrays)


def read_policy(path: StrPath) -> tuple[Weights, dict[str, Any]]:
    """The weights of a policy.npz, and the environment settings that they need.

    Raises:
        ProjectError: The file is damaged, is of a later format, or holds something else.
    """
    with naming(path):
        weights = _read_arrays(read_bytes(path))
        try:
            settings = _settings_in(json.loads(str(weights.pop("header"))))
            expected = _expected_shapes(weights, settings)
        except (KeyError, TypeError, json.JSONDecodeError, RecursionError):
            raise ProjectError("not a policy from `rework train`: its header is missing or damaged") from None
        _check_arrays(weights, expected)
    return weights, settings


def is_scorer(weights: Weights) -> bool:
    """Whether these are the scorer's weights. No other network has a layer `outlook`."""
    return "outlook.bias" in weights


def observation_mode_for(action_mode: str) -> str:
    """What our network for this action mode needs to see."""
    return "activities" if action_mode == "per_activity" else "summary"


def _read_arrays(data: bytes) -> dict[str, NDArray[Any]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
        if any(member.filename == "policy.pth" for member in members):
            raise ProjectError(
                "this is a stable-baselines3 .zip, a pickle that can run code; if you trust it, write sb3:FILE.zip"
            )
        limits.check_count("bytes, unpacked,", sum(member.file_size for member in members), limits.MAX_FILE_BYTES)
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            return {key: np.asarray(arrays[key]) for key in arrays.files}
    except ProjectError:
        raise
    except Exception as error:  # damage shows up in zipfile, zlib or NumPy
        raise ProjectError(f"not a readable policy.npz; it may be damaged or cut short ({error})") from None


def _settings_in(header: Mapping[str, Any]) -> dict[str, Any]:
    if header["format"] not in (FORMAT, SCORER_FORMAT, OWN_PLANNER_FORMAT):
        raise ProjectError(f"policy format {quoted(header['format'])} is not known; this version reads 1 to 3")
    require_choice("environment", header["environment"], [_REWORK_ENV, _DISPATCH_ENV])
    if header["environment"] == _DISPATCH_ENV:
        return {"env": DISPATCH}

    settings = {key: header["env_settings"][key] for key in SETTINGS}
    if header["format"] == OWN_PLANNER_FORMAT:
        settings["planner"] = AbsentPlanner(str(settings["planner"]))
    else:
        require_choice("planner", settings["planner"], PLANNERS)
    limits.positive_number("the effort", settings["effort"], limits.MAX_EFFORT)
    actions = Actions(settings["action_mode"], settings["base_multiplier"], settings["max_action"], 1)
    require_choice("observation_mode", settings["observation_mode"], [observation_mode_for(actions.mode)])
    return settings


def _expected_shapes(weights: Weights, settings: Mapping[str, Any]) -> _Shapes:
    """The shape of each array of the network. Its width and depth are the file's own."""
    if "env" not in settings:  # only those of RCPSPDispatch-v0 name their environment
        return _multiplier_shapes(weights, settings["action_mode"])
    return _scorer_shapes(weights) if is_scorer(weights) else _graph_shapes(weights)


def _multiplier_shapes(weights: Weights, action_mode: str) -> _Shapes:
    width = weights["input.bias"].size if "input.bias" in weights else 0
    summary = len(rework_env.SUMMARY_FEATURES)
    outputs = len(PAPER_MULTIPLIERS) if action_mode == "discrete" else 1
    shapes: _Shapes = {"summary_mean": (summary,), "summary_scale": (summary,)}
    shapes |= _linear("input", summary, width)
    shapes |= _linear("hidden", width, width)
    shapes |= _linear("output", width, outputs)
    if action_mode == "per_activity":
        activity = len(rework_env.ACTIVITY_FEATURES)
        shapes |= {"activity_mean": (activity,), "activity_scale": (activity,)}
        shapes |= _linear("activity", activity, width)
        shapes |= _linear("context", width, width)
    return shapes


def _scorer_shapes(weights: Weights) -> _Shapes:
    width = weights["outlook.bias"].size
    return {
        **_linear("outlook", len(OUTLOOK), width),
        **_linear("context", width, width),
        **_linear("action", len(ACTION), width),
        **_linear("others", 2 * width, width),
        **_linear("first", width, width),
        **_linear("second", width, width),
        **_linear("output", width, _SCORER_OUTPUTS),
    }


def _graph_shapes(weights: Weights) -> _Shapes:
    width = weights["activity.bias"].size
    rounds = sum(name.startswith("near.") for name in weights) // 2  # each has a weight and a bias
    features = {part: len(names) for part, names in rework_env.DISPATCH_FEATURES.items()}
    shapes = {
        **_linear("activity", features["activities"], width),
        **_linear("summary", features["summary"], width),
        **_linear("candidate", 2 * width, width),
        **_linear("price", width, 2),
        **_linear("mode", features["modes"], width),
        **_linear("hidden", width, width),
        **_linear("start", width, 1),
        **_linear("whole", width, width),
        **_linear("wait", width, 1),
        **_linear("value", width, 1),
    }
    for number in range(rounds):
        shapes |= _linear(f"near.{number}", 3 * width, width)
    for number in range(rounds + 1):
        shapes |= _linear(f"far.{number}", 3 * width + features["summary"], width)
    return shapes


def _linear(name: str, inputs: int, outputs: int) -> _Shapes:
    """The arrays of a linear layer, as torch names and shapes them."""
    return {f"{name}.weight": (outputs, inputs), f"{name}.bias": (outputs,)}


def _check_arrays(weights: Weights, expected: _Shapes) -> None:
    missing = sorted(expected.keys() - weights.keys())
    if missing:
        raise ProjectError(f"the array {missing[0]} is missing")
    for name, array in weights.items():
        if array.shape != expected.get(name):
            raise ProjectError(
                f"the array {name} has shape {array.shape}, but the environment needs {expected.get(name)}"
            )
        is_finite = array.dtype.kind == "f" and np.isfinite(array).all()
        is_divisor = name.endswith("_scale")
        if not is_finite or (is_divisor and (array <= 0).any()):
            raise ProjectError(f"the array {name} holds values that are not valid")
