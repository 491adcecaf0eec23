"""What a user's policy can reach: its code, its state, and the globals that it reads.

`reach_of` walks from the policy to every object that it refers to, and stops at the code of libraries. The walk gives
a digest, which says whether the policy may have changed; its random generators, which are seeded for each episode; and
the user's modules, which travel with it to a cluster.
"""

import functools
import hashlib
import random
import sys
import sysconfig
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from policies.specs import OUR_PACKAGES

_MOST_OBJECTS = 1_000_000  # a few seconds of walking; a policy that reaches more gets no digest
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, PurePath, np.generic)
_NAMED = (FunctionType, type, ModuleType, BuiltinFunctionType, np.ufunc)
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))


@dataclass(frozen=True)
class Reach:
    """What was found from a policy.

    Attributes:
        digest: A hash of its code and data, but not of its generators' states. None if there was too much to look at.
        generators: Its random generators, in an order that is the same in every process.
        modules: The user's modules that it is made of.
    """

    digest: str | None
    generators: list[Any]
    modules: list[ModuleType]


def reach_of(policy: object) -> Reach:
    """Walk through all that a policy refers to, breadth first."""
    digest = hashlib.sha256()
    generators: list[Any] = []
    modules: dict[str, ModuleType] = {}
    seen: dict[int, object] = {}  # holds the objects, so that no id is used twice
    waiting = deque([policy])
    for _ in range(_MOST_OBJECTS):
        if not waiting:
            return Reach(digest.hexdigest(), generators, list(modules.values()))
        item = waiting.popleft()
        if isinstance(item, _PLAIN):
            text = hex(item) if type(item) is int else ascii(item)  # Python refuses to print a huge int in decimal
            digest.update(text.encode())
            continue
        if id(item) in seen:
            continue
        seen[id(item)] = item

        if module := _users_module(item):
            modules[module.__name__] = module
        if isinstance(item, _GENERATORS) or _is_a(item, "torch", "Generator"):
            generators.append(item)
        else:
            digest.update(_content(item))
            waiting.extend(_parts(item, is_users=module is not None))
    return Reach(None, generators, list(modules.values()))


def _is_a(item: object, module: str, kind: str) -> bool:
    """`isinstance`, without importing the module: if it is not loaded, nothing is of its kinds."""
    return isinstance(item, getattr(sys.modules.get(module), kind, ()))


def _users_module(item: object) -> ModuleType | None:
    """The module that a function or class is from, or the module itself, unless it is a library's."""
    if isinstance(item, FunctionType | type):
        item = sys.modules.get(item.__module__, sys.modules["__main__"])
    if not isinstance(item, ModuleType) or item.__name__.partition(".")[0] in OUR_PACKAGES:
        return None
    if item.__name__ == "__main__":  # a script or a notebook, even if a library such as a profiler runs it
        return item
    # Without a file, it is a folder of files, or a part of Python itself.
    file = vars(item).get("__file__")
    places = [file] if file else list(vars(item).get("__path__", ()))
    return item if places and not _is_installed(places[0]) else None


def _is_installed(file: str) -> bool:
    in_a_package_folder = not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)
    return in_a_package_folder or file.startswith(_LIBRARY_FOLDERS)


def _content(item: Any) -> bytes:
    """What an object adds to the digest by itself, apart from the objects that it refers to."""
    if _is_a(item, "torch", "Tensor"):
        item = item.detach().cpu().double().numpy()
    if isinstance(item, np.ndarray) and not item.dtype.hasobject:
        return repr((item.dtype, item.shape)).encode() + item.tobytes()
    if isinstance(item, CodeType):
        return item.co_code + repr(item.co_names).encode()
    named = item if isinstance(item, _NAMED) else type(item)
    return ascii(named.__name__).encode()


def _parts(item: Any, is_users: bool) -> Iterable[Any]:
    """The objects that this one refers to. The code of a library is not looked into."""
    if isinstance(item, FunctionType):
        return _parts_of_function(item, is_users)
    if isinstance(item, type | ModuleType):
        return _members(item) if is_users else []
    if isinstance(item, CodeType):
        return item.co_consts
    if isinstance(item, MethodType | staticmethod | classmethod):
        return [item.__func__, getattr(item, "__self__", None)]
    if isinstance(item, BuiltinFunctionType):  # such as `rng.random`
        return [item.__self__]
    if isinstance(item, property):
        return [item.fget]
    if isinstance(item, functools.partial):
        return [item.func, item.args, item.keywords]
    if isinstance(item, dict):
        return [part for pair in item.items() for part in pair]
    if isinstance(item, set | frozenset):
        return sorted(item, key=repr)  # a set's own order differs between processes
    if isinstance(item, list | tuple | deque):
        return item
    if isinstance(item, np.ndarray):
        return item.ravel().tolist() if item.dtype.hasobject else []
    return _state_of(item)


def _parts_of_function(function: FunctionType, is_users: bool) -> list[Any]:
    # Even a library's function may have closed over something of the user's, as a decorator's wrapper has.
    closure = [cell.cell_contents for cell in function.__closure__ or () if "empty" not in repr(cell)]
    if not is_users:
        return closure
    definition = [function.__code__, function.__defaults__, function.__kwdefaults__, vars(function)]
    return [*closure, *definition, *_globals_read_by(function)]


def _members(namespace: type | ModuleType) -> list[Any]:
    members = [value for name, value in vars(namespace).items() if name == "__call__" or not name.startswith("__")]
    return [*members, *getattr(namespace, "__bases__", ())]


def _state_of(item: Any) -> Iterable[Any]:
    if _is_a(item, "stable_baselines3.common.base_class", "BaseAlgorithm"):
        return [item.policy.state_dict()]  # the rest is buffers, logs and clocks
    slots = [name for kind in type(item).__mro__ for name in vars(kind).get("__slots__", ())]
    return [type(item), getattr(item, "__dict__", None), *(getattr(item, name, None) for name in slots)]


def _globals_read_by(function: FunctionType) -> Iterator[Any]:
    """The global values that a function names, or that a function or comprehension inside it names."""
    waiting = deque([function.__code__])
    while waiting:
        code = waiting.popleft()
        waiting.extend(constant for constant in code.co_consts if isinstance(constant, CodeType))
        for name in code.co_names:
            if name in function.__globals__:
                yield function.__globals__[name]
