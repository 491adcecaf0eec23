"""The public names, signatures and flags. `python -m tests.packaging.surface` prints those of this checkout."""

import dataclasses
import importlib
import importlib.util
import inspect
import json

import typer

from rework_cli.main import app

MODULES = ("rework_env", "rework_env.reference", "policies", "train.ppo", "train.sb3")
# Members that are without an underscore only because another of our packages needs them.
INTERNAL = {
    "advance",
    "decisions",
    "reset_each",
    "outcomes",
    "range_of",
    "index",
    "order",
    "predecessors",
    "budgets",
    "usable_modes",
}
INTERNAL |= {"first_modes", "affordable_modes", "slot", "network", "timeline", "ticks"}
INTERNAL |= {"arcs", "calendar_numbers", "members", "resolution", "spreads", "unit", "extension_settings", "work_end"}
INTERNAL |= {"shifts_on", "usual_day_minutes", "week_minutes"}
INTERNAL |= {"in_force", "is_responded_to", "events_in_force", "is_certain"}
INTERNAL |= {"due_instant", "late_dates", "penalty_at", "penalty_per_working_day"}


def parameters(function):
    """[name, whether it can be given by position, its default] for each."""
    own = [
        each
        for each in inspect.signature(function).parameters.values()
        if each.name not in INTERNAL - {"predecessors", "index"}
    ]
    return [
        [each.name, each.kind is each.POSITIONAL_OR_KEYWORD, default_of(each)] for each in own if each.name[0] != "_"
    ]


def default_of(parameter):
    if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
        return "any"
    return None if parameter.default is parameter.empty else repr(parameter.default)


def members(name, value):
    is_exception = inspect.isclass(value) and issubclass(value, Exception)
    has_signature = callable(value) and not is_exception and name != "policies.Policy"
    yield name, parameters(value) if has_signature else []
    if inspect.isclass(value):
        ours = [kind for kind in value.__mro__ if kind.__module__.startswith(("rework_env", "policies", "train"))]
        for member in sorted({each for kind in ours for each in vars(kind) if each[0] != "_"} - INTERNAL):
            found = getattr(value, member)
            yield f"{name}.{member}", parameters(found) if inspect.isfunction(found) else []
        for field in dataclasses.fields(value) if dataclasses.is_dataclass(value) else ():
            if field.name[0] != "_" and field.name != "outcomes":
                yield f"{name}.{field.name}", []


def surface():
    found = {}
    for module in map(importlib.import_module, filter(importlib.util.find_spec, MODULES)):
        for name in module.__all__:
            found |= dict(members(f"{module.__name__}.{name}", getattr(module, name)))
    for name, command in typer.main.get_command(app).commands.items():
        found[f"rework {name}"] = [
            [flag, each.param_type_name == "argument", None if each.required else str(each.default)]
            for each in command.params
            for flag in (each.opts if each.param_type_name == "option" else ["ARGUMENT"])
        ]
    return found


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(own)}" for name, own in surface().items()) + "\n}")
