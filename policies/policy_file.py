"""policy.npz: arrays and a JSON header. No pickle, so loading one cannot run code."""

import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import rework_env
from rework_env.env.actions import PAPER_MULTIPLIERS, Actions
from rework_env.errors import ProjectError, quoted, require_choice
from rework_env.formats.files import StrPath, atomic_write, naming, read_bytes
from rework_env.model import limits
from rework_env.simulation.episodes.actions import ACTION, OUTLOOK
from rework_env.simulation.settings import DISPATCH, PLANNERS

FORMAT, SCORER_FORMAT = 1, 2  # the second is the same, for a scorer
SCORER = "scorer"
SETTINGS = ("planner", "effort", "action_mode", "base_multiplier", "max_action", "observation_mode")
_ENVIRONMENT, _DISPATCH_ENVIRONMENT = "RCPSPRework-v0", "RCPSPDispatch-v0"

Weights = Mapping[str, NDArray[Any]]


def write_policy(path: StrPath, weights: Weights, env_settings: Mapping[str, Any], training: Mapping[str, Any]) -> None:
    header = {
        "format": SCORER_FORMAT if is_scorer(weights) else FORMAT,
        "environment": _DISPATCH_ENVIRONMENT if "env" in env_settings else _ENVIRONMENT,
        "env_settings": {key: env_settings[key] for key in SETTINGS if key in env_settings},
        "written_by": rework_env.__version__,
        "training": dict(training),
    }
    arrays: dict[str, Any] = {"header": np.array(json.dumps(header)), **weights}
    with atomic_write(path) as file:
        np.savez(file, **arrays)


def read_policy(path: StrPath) -> tuple[Weights, dict[str, Any]]:
    """The weights, and the environment settings that they need."""
    with naming(path):
        weights = _arrays(read_bytes(path))
        try:
            header = json.loads(str(weights.pop("header")))
            if header["format"] not in (FORMAT, SCORER_FORMAT):
                raise ProjectError(f"policy format {quoted(header['format'])} is not known; this version reads 1 and 2")
            require_choice("environment", header["environment"], [_ENVIRONMENT, _DISPATCH_ENVIRONMENT])
            if header["environment"] == _DISPATCH_ENVIRONMENT:
                _check_arrays(weights, (_scorer_layers if is_scorer(weights) else _graph_layers)(weights), {})
                return weights, {"env": DISPATCH}
            settings = {key: header["env_settings"][key] for key in SETTINGS}
        except (KeyError, TypeError, json.JSONDecodeError, RecursionError):
            raise ProjectError("not a policy from `rework train`: its header is missing or damaged") from None
        require_choice("planner", settings["planner"], PLANNERS)
        limits.positive_number("the effort", settings["effort"], limits.MAX_EFFORT)
        mode = Actions(settings["action_mode"], settings["base_multiplier"], settings["max_action"], 1).mode
        require_choice("observation_mode", settings["observation_mode"], [observation_mode_for(mode)])
        _check_shapes(weights, mode)
    return weights, settings


def is_scorer(weights: Weights) -> bool:
    return "outlook.bias" in weights


def observation_mode_for(action_mode: str) -> str:
    return "activities" if action_mode == "per_activity" else "summary"


def _arrays(data: bytes) -> dict[str, NDArray[Any]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked, names = sum(member.file_size for member in archive.infolist()), archive.namelist()
        if "policy.pth" in names:
            raise ProjectError(
                "this is a stable-baselines3 .zip, a pickle that can run code; if you trust it, write sb3:FILE.zip"
            )
        limits.check_count("bytes, unpacked,", unpacked, limits.MAX_FILE_BYTES)
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            return {key: np.asarray(arrays[key]) for key in arrays.files}
    except ProjectError:
        raise
    except Exception as error:  # damage shows up in zipfile, zlib or NumPy
        raise ProjectError(f"not a readable policy.npz; it may be damaged or cut short ({error})") from None


def _check_shapes(weights: Weights, action_mode: str) -> None:
    width = weights["input.bias"].size if "input.bias" in weights else 0
    summary, activity = len(rework_env.SUMMARY_FEATURES), len(rework_env.ACTIVITY_FEATURES)
    outputs = len(PAPER_MULTIPLIERS) if action_mode == "discrete" else 1
    layers = {"input": (width, summary), "hidden": (width, width), "output": (outputs, width)}
    shapes: dict[str, tuple[int, ...]] = {"summary_mean": (summary,), "summary_scale": (summary,)}
    if action_mode == "per_activity":
        layers |= {"activity": (width, activity), "context": (width, width)}
        shapes |= {"activity_mean": (activity,), "activity_scale": (activity,)}
    _check_arrays(weights, layers, shapes)


def _graph_layers(weights: Weights) -> dict[str, tuple[int, int]]:
    width, rounds = weights["activity.bias"].size, sum(name.startswith("near.") for name in weights) // 2
    summary, activity, mode = (len(rework_env.DISPATCH_FEATURES[key]) for key in ("summary", "activities", "modes"))
    inputs = {
        "activity": activity,
        "summary": summary,
        "candidate": 2 * width,
        "mode": mode,
        "hidden": width,
        "whole": width,
    }
    inputs |= {f"near.{each}": 3 * width for each in range(rounds)}
    inputs |= {f"far.{each}": 3 * width + summary for each in range(rounds + 1)}
    outputs = {"price": 2, "start": 1, "wait": 1, "value": 1}
    return {name: (width, count) for name, count in inputs.items()} | {
        name: (count, width) for name, count in outputs.items()
    }


def _scorer_layers(weights: Weights) -> dict[str, tuple[int, int]]:
    width = weights["outlook.bias"].size
    inputs = {"outlook": len(OUTLOOK), "action": len(ACTION), "others": 2 * width}
    inputs |= dict.fromkeys(("context", "first", "second"), width)
    return {name: (width, count) for name, count in inputs.items()} | {"output": (6, width)}


def _check_arrays(weights: Weights, layers: Mapping[str, tuple[int, int]], shapes: dict[str, tuple[int, ...]]) -> None:
    for name, shape in layers.items():
        shapes |= {f"{name}.bias": shape[:1], f"{name}.weight": shape}
    if missing := sorted(shapes.keys() - weights.keys()):
        raise ProjectError(f"the array {missing[0]} is missing")
    for name, array in weights.items():
        if array.shape != shapes.get(name):
            raise ProjectError(
                f"the array {name} has shape {array.shape}, but the environment needs {shapes.get(name)}"
            )
        if array.dtype.kind != "f" or not np.isfinite(array).all() or (name.endswith("_scale") and (array <= 0).any()):
            raise ProjectError(f"the array {name} holds values that are not valid")
