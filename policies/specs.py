"""Policies by name.

A *spec* is the text that names a policy, on the command line and in `evaluate`: `constant:1.6`, `rule:lft`, the path
of a trained policy, or `file.py:object` for one's own. `@planner` at its end sets the planner that it is run with.
"""

import importlib
import importlib.util
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from policies.base import Policy, planner_of
from policies.baselines import (
    BEST_CONSTANT,
    PAPER_SHAPES,
    PIECEWISE,
    SHAPES,
    Baseline,
    PiecewiseSchedule,
    RandomPolicy,
    Tuned,
)
from policies.dispatch.base import PRETRAINED
from policies.dispatch.optimal import OPTIMAL, Optimal
from policies.dispatch.rules import Rule
from policies.dispatch.stored import dispatcher, pretrained_dispatch
from policies.network import NetworkPolicy, Pretrained
from policies.policy_file import read_policy
from policies.sb3 import ModelPolicy, SavedModel, is_model
from rework_env.errors import ProjectError, quoted, require_choice
from rework_env.simulation.settings import DISPATCH, PLANNERS

OUR_PACKAGES = ("policies", "train", "rework_env", "rework_torch", "rework_cli")

_FORMS = (
    "constant:M, f1:M to f6:M, schedule:M,M,..., best-constant, best-single, best-schedule, random, pretrained, "
    "rule:lft, rule:tuned, rule:adaptive, rule:plan, pretrained-dispatch, optimal, a policy.npz, sb3:FILE.zip, "
    "or module:object"
)
_RULES = ("rule:lft", "rule:plan", "rule:adaptive", "rule:tuned")
# POLICY@PLANNER or POLICY@PLANNER:EFFORT.
_BUILT_IN_PLANNER = re.compile(r"(?P<policy>.+)@(?P<planner>[\w-]*)(?::(?P<effort>\d+\.?\d*(?:e-?\d+)?))?")
# POLICY@module:function or POLICY@file.py:function.
_OWN_PLANNER = re.compile(r"(?P<policy>.+?)@(?P<planner>(?:[\w.]+|.+\.py):[^\W\d]\w*)")

# The specs that take no argument, each with what makes its policy.
_PLAIN_SPECS: dict[str, Callable[[], Policy]] = {
    BEST_CONSTANT: lambda: Tuned(BEST_CONSTANT),
    "best-single": lambda: Tuned("best-single", shared=True),
    "best-schedule": lambda: Tuned("best-schedule", shape=PIECEWISE),
    "random": RandomPolicy,
    "pretrained": Pretrained,
    OPTIMAL: Optimal,
    PRETRAINED: pretrained_dispatch,
}


@dataclass(frozen=True)
class WithPlanner:
    """A policy, and the planner that `evaluate` is to run it with: a built-in one's name, or `file.py:function`."""

    policy: Policy
    planner: str
    effort: float | None = None

    def act(self, obs: Any, env: Any) -> Any:
        # A function that the user imported is not the object that the spec loads, so any own planner will do.
        planner = planner_of(env)
        fits = callable(planner) if names_an_object(self.planner) else planner == self.planner
        if not fits:
            raise ProjectError(f"this policy asks for the {self.planner} planner, but the environment's is {planner}")
        return self.policy.act(obs, env)


@dataclass(frozen=True)
class Imported:
    """A user's policy, under the spec that it was asked for by."""

    name: str
    policy: Any

    def act(self, obs: Any, env: Any) -> Any:
        return self.policy.act(obs, env)


@dataclass(frozen=True)
class FunctionPolicy:
    """A function `(obs, env) -> action` as a policy."""

    act: Callable[[Any, Any], Any]


def from_spec(spec: str) -> Policy:
    """Make the policy that `--policy SPEC` would mean on the command line.

    Args:
        spec: One of these, perhaps followed by `@PLANNER`, `@PLANNER:EFFORT` or `@file.py:planner`:

            - `constant:1.6`, `f1:1.6` to `f6:1.6`, or `schedule:1,1.5,2.5`: a multiplier that follows the clock.
            - `best-constant`, `best-single`, `f1` to `f6`, or `best-schedule`: the same, once `evaluate` has tuned it.
            - `random`, `pretrained`, or the path of a `policy.npz` or of the folder that holds it.
            - `rule:lft`, `rule:tuned`, `rule:adaptive`, `rule:plan`, `pretrained-dispatch` or `optimal`: policies of
              RCPSPDispatch-v0.
            - `sb3:FILE.zip`: a model of stable-baselines3. It is a pickle, so name only one that you trust.
            - `module:object` or `file.py:object`: a policy of your own, which is imported.

    Returns:
        An object whose `act(obs, env)` gives the action.

    Raises:
        ProjectError: If the spec is none of these, or what it names cannot be loaded.
    """
    spec = spec.strip()
    if with_planner := _with_planner(spec):
        return with_planner
    if spec in _PLAIN_SPECS:
        return _PLAIN_SPECS[spec]()
    if spec in PAPER_SHAPES:
        return Tuned(spec, shape=spec)

    kind, _, argument = spec.rpartition(":")
    if spec.startswith(_RULES) or (kind == "rule" and not Path("rule.py").is_file()):
        return Rule(spec)
    is_users_schedule_module = argument.isidentifier() and Path(f"{PIECEWISE}.py").is_file()
    if kind in SHAPES or (kind == PIECEWISE and not is_users_schedule_module):
        return _clock_policy(spec, kind, argument)
    if spec.startswith("sb3:"):
        return SavedModel(spec.removeprefix("sb3:"))
    if spec.lower().endswith((".npz", ".zip")):
        return _from_file(spec)
    if names_an_object(spec):
        return Imported(spec, _load_object("policy", spec, as_policy))
    if os.path.isfile(in_folder := Path(spec) / "policy.npz"):
        return _from_file(str(in_folder))
    raise ProjectError(f"unknown policy {quoted(spec)}; a policy is {_FORMS}")


def as_policy(candidate: Any) -> Policy:
    """Make a policy of an object with `act`, a class of such objects, a function `(obs, env) -> action`, or a model."""
    if is_model(candidate):
        return ModelPolicy(candidate)
    if isinstance(candidate, type):
        candidate = candidate()
    if isinstance(candidate, Policy):
        return candidate
    if callable(candidate):
        return FunctionPolicy(candidate)
    raise ProjectError(f"{quoted(candidate)} is not a policy: it needs a method act(obs, env)")


def names_an_object(spec: str) -> bool:
    """Whether a text has the form `module:object` or `file.py:object`."""
    module, _, attribute = spec.rpartition(":")
    return bool(module) and attribute.isidentifier()


def load_planner(spec: str) -> Callable[[Any], Any]:
    """Import the planner that `file.py:function` or `module:function` names."""
    return _load_object("planner", spec, _as_planner)


def _as_planner(candidate: Any) -> Any:
    planner = candidate() if isinstance(candidate, type) else candidate
    if not callable(planner):
        raise ProjectError(f"{quoted(planner)} is not a planner: it must be a function of the day's problem")
    return planner


def _with_planner(spec: str) -> WithPlanner | None:
    """The policy of a spec that ends in a planner; None if it does not."""
    if found := _BUILT_IN_PLANNER.fullmatch(spec):
        require_choice("planner", found["planner"], (*PLANNERS, DISPATCH))
        effort = float(found["effort"]) if found["effort"] else None
        return WithPlanner(from_spec(found["policy"]), found["planner"], effort)
    is_file_with_at_sign = os.path.isfile(spec.rpartition(":")[0])  # such as me@work/mine.py:act
    if not is_file_with_at_sign and (found := _OWN_PLANNER.fullmatch(spec)):
        return WithPlanner(from_spec(found["policy"]), found["planner"])
    return None


def _clock_policy(spec: str, kind: str, argument: str) -> Policy:
    try:
        if kind == PIECEWISE:
            return PiecewiseSchedule([float(value) for value in argument.split(",")])
        return Baseline(kind, float(argument))
    except ProjectError as error:
        cause = str(error)
    except ValueError:
        if kind == PIECEWISE:
            cause = "its values must be numbers with commas between them, as in schedule:1,1.5,2.5"
        else:
            cause = f"M must be a number, as in {kind}:1.6"
    raise ProjectError(f"policy {quoted(spec)}: {cause}")


def _from_file(path: str) -> Policy:
    weights, settings = read_policy(path)
    if "env" in settings:  # only a policy of RCPSPDispatch-v0 names its environment
        return dispatcher(path, weights)
    return NetworkPolicy(path, weights, settings)


def _load_object(what: str, spec: str, convert: Callable[[Any], Any]) -> Any:
    module_name, _, attribute = spec.rpartition(":")
    try:
        return convert(getattr(_import_from_here(module_name), attribute))
    except Exception as error:  # the user's module may raise anything
        raise ProjectError(f"{what} {quoted(spec)} cannot be loaded: {type(error).__name__}: {error}") from error


def _import_from_here(name: str) -> ModuleType:
    """Import as usual, or from the current folder. A user's train.py or policies.py is theirs, not ours."""
    _add_to_path(Path.cwd())
    if name.endswith(".py"):
        return _run_file(Path(name))
    if name in OUR_PACKAGES and Path(f"{name}.py").is_file():
        return _run_file(Path(f"{name}.py"))
    return importlib.import_module(name)


def _run_file(file: Path) -> ModuleType:
    _add_to_path(file.resolve().parent)  # for the files beside it that it imports
    module_spec = importlib.util.spec_from_file_location(f"user_{file.stem}", file)
    if module_spec is None:
        raise ImportError(f"{file} is not a Python file")
    module = importlib.util.module_from_spec(module_spec)
    sys.modules[module_spec.name] = module
    # Not through the loader, whose cache takes a file that was edited within a second for unchanged.
    code = compile(file.read_bytes(), str(file.resolve()), "exec")
    exec(code, vars(module))
    return module


def _add_to_path(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
