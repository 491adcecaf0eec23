"""Policies by name."""

import importlib
import importlib.util
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from policies.base import Policy
from policies.baselines import SCHEDULES, Baseline, RandomPolicy, Tuned
from policies.dispatch.base import PRETRAINED
from policies.dispatch.optimal import OPTIMAL, Optimal
from policies.dispatch.rules import Rule
from policies.dispatch.stored import dispatcher, pretrained_dispatch
from policies.network import NetworkPolicy, Pretrained
from policies.policy_file import read_policy
from policies.saved_model import SavedModel
from rework_env.errors import ProjectError, quoted, require_choice
from rework_env.simulation.settings import DISPATCH, PLANNERS

_FORMS = (
    "constant:M, f1:M to f6:M, best-constant, best-single, random, pretrained, rule:lft, rule:tuned, rule:adaptive, "
    "rule:plan, pretrained-dispatch, optimal, a policy.npz, sb3:FILE.zip, or module:object"
)
OUR_PACKAGES = ("policies", "train", "rework_env", "rework_torch", "rework_cli")


@dataclass(frozen=True)
class WithPlanner:
    """A policy, and the planner that `evaluate` is to run it with."""

    policy: Policy
    planner: str
    effort: float | None = None

    def act(self, obs: Any, env: Any) -> Any:
        if env.planner != self.planner:
            raise ProjectError(
                f"this policy asks for the {self.planner} planner, but the environment's is {env.planner}"
            )
        return self.policy.act(obs, env)


@dataclass(frozen=True)
class Imported:
    """A user's policy under the name that it was asked for by."""

    name: str
    policy: Any

    def act(self, obs: Any, env: Any) -> Any:
        return self.policy.act(obs, env)


@dataclass(frozen=True)
class FunctionPolicy:
    act: Callable[[Any, Any], Any]


def from_spec(spec: str) -> Policy:
    """The policy that a command line would mean by `--policy SPEC`."""
    spec = spec.strip()
    if found := re.fullmatch(r"(.+)@([\w-]*)(?::(\d+\.?\d*(?:e-?\d+)?))?", spec):
        require_choice("planner", found[2], (*PLANNERS, DISPATCH))
        return WithPlanner(from_spec(found[1]), found[2], float(found[3]) if found[3] else None)
    named: dict[str, Policy] = {
        "best-constant": Tuned(spec),
        "best-single": Tuned(spec, shared=True),
        "random": RandomPolicy(),
        "pretrained": Pretrained(),
        OPTIMAL: Optimal(),
    }
    kind, colon, argument = spec.rpartition(":")
    if spec in named:
        return named[spec]
    if spec == PRETRAINED:
        return pretrained_dispatch()
    if spec.startswith(("rule:lft", "rule:plan", "rule:adaptive", "rule:tuned")) or (
        kind == "rule" and not Path("rule.py").is_file()
    ):
        return Rule(spec)
    if spec in SCHEDULES and spec != "constant":
        return Tuned(spec, schedule=spec)
    if kind in SCHEDULES:
        try:
            return Baseline(kind, float(argument))
        except ValueError as error:
            cause = error if isinstance(error, ProjectError) else f"M must be a number, as in {kind}:1.6"
            raise ProjectError(f"policy {quoted(spec)}: {cause}") from None
    if spec.startswith("sb3:"):
        return SavedModel(spec.removeprefix("sb3:"))
    if spec.lower().endswith((".npz", ".zip")):
        return _from_file(spec)
    if colon and kind and argument.isidentifier():
        return _import_policy(spec, kind, argument)
    if len(spec) < 250 and (Path(spec) / "policy.npz").is_file():
        return _from_file(str(Path(spec) / "policy.npz"))
    raise ProjectError(f"unknown policy {quoted(spec)}; a policy is {_FORMS}")


def _from_file(path: str) -> Policy:
    weights, settings = read_policy(path)
    return dispatcher(path, weights) if "env" in settings else NetworkPolicy(path, weights, settings)


def as_policy(candidate: Any) -> Policy:
    """An object with `act`, a class of such objects, or a function `(obs, env) -> action`."""
    if isinstance(candidate, type):
        candidate = candidate()
    if isinstance(candidate, Policy):
        return candidate
    if callable(candidate):
        return FunctionPolicy(candidate)
    raise ProjectError(f"{quoted(candidate)} is not a policy: it needs a method act(obs, env)")


def _import_policy(spec: str, module_name: str, attribute: str) -> Imported:
    try:
        module = _import_from_here(module_name)
        return Imported(spec, as_policy(getattr(module, attribute)))
    except Exception as error:  # the user's module may raise anything
        raise ProjectError(f"policy {quoted(spec)} cannot be loaded: {type(error).__name__}: {error}") from error


def _import_from_here(name: str) -> ModuleType:
    """Import as usual, or from the current folder. A user's train.py or policies.py is theirs, not ours."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    file = Path(name if name.endswith(".py") else f"{name}.py")
    if not name.endswith(".py") and not (name in OUR_PACKAGES and file.is_file()):
        return importlib.import_module(name)
    if str(file.resolve().parent) not in sys.path:  # for the files beside it that it imports
        sys.path.append(str(file.resolve().parent))
    spec = importlib.util.spec_from_file_location(f"user_{file.stem}", file)
    if spec is None or spec.loader is None:
        raise ImportError(f"{file} is not a Python file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    # Not through the loader, whose cache takes a file that was edited within a second for unchanged.
    exec(compile(file.read_bytes(), str(file.resolve()), "exec"), vars(module))
    return module
