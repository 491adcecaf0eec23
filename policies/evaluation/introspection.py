"""What a user's policy can reach: its code, its state, and the globals that it reads.

Its digest says whether it may have changed; its random generators are seeded for each episode; and its modules travel
to a cluster.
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

_MOST_OBJECTS = 1_000_000
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, PurePath, np.generic)
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))


@dataclass(frozen=True)
class Reach:
    digest: str | None  # None if there was too much to look at
    generators: list[Any]
    modules: list[ModuleType]


def reach_of(policy: object) -> Reach:
    digest, generators, modules = hashlib.sha256(), list[Any](), dict[str, ModuleType]()
    seen: dict[int, object] = {}  # holds the objects, so that no id is used twice
    waiting = deque([policy])
    for _ in range(_MOST_OBJECTS):
        if not waiting:
            return Reach(digest.hexdigest(), generators, list(modules.values()))
        item = waiting.popleft()
        if isinstance(item, _PLAIN):
            digest.update(hex(item).encode() if type(item) is int else ascii(item).encode())
        elif id(item) not in seen:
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
    """Without importing the module: if it is not loaded, nothing is of its kinds."""
    return isinstance(item, getattr(sys.modules.get(module), kind, ()))


def _users_module(item: object) -> ModuleType | None:
    """The module that a function or class is from, or the module itself, unless it is a library's."""
    if isinstance(item, FunctionType | type):
        item = sys.modules.get(item.__module__, sys.modules["__main__"])
    if not isinstance(item, ModuleType) or item.__name__.partition(".")[0] in OUR_PACKAGES:
        return None
    file = vars(item).get("__file__")
    if file is None:  # a notebook, a folder of the user's files, or a part of Python
        folders = list(vars(item).get("__path__", ()))
        return item if item.__name__ == "__main__" or (folders and not _is_installed(folders[0])) else None
    return None if _is_installed(file) else item


def _is_installed(file: str) -> bool:
    return file.startswith(_LIBRARY_FOLDERS) or not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)


def _content(item: Any) -> bytes:
    if _is_a(item, "torch", "Tensor"):
        item = item.detach().cpu().double().numpy()
    if isinstance(item, np.ndarray) and not item.dtype.hasobject:
        return repr((item.dtype, item.shape)).encode() + item.tobytes()
    if isinstance(item, CodeType):
        return item.co_code + repr(item.co_names).encode()
    named = item if isinstance(item, FunctionType | type | ModuleType | BuiltinFunctionType | np.ufunc) else type(item)
    return ascii(named.__name__).encode()


def _parts(item: Any, is_users: bool) -> Iterable[Any]:
    if isinstance(item, FunctionType):
        cells = [cell.cell_contents for cell in item.__closure__ or () if "empty" not in repr(cell)]
        own = [item.__code__, item.__defaults__, item.__kwdefaults__, vars(item)]
        return [*cells, *own, *_globals_read_by(item)] if is_users else cells
    if isinstance(item, type | ModuleType):
        members = [value for name, value in vars(item).items() if name == "__call__" or not name.startswith("__")]
        return [*members, *getattr(item, "__bases__", ())] if is_users else []
    if isinstance(item, CodeType):
        return item.co_consts
    if isinstance(item, MethodType | staticmethod | classmethod):
        return [item.__func__, getattr(item, "__self__", None)]
    if isinstance(item, BuiltinFunctionType):  # such as `rng.random`
        return [item.__self__]
    if isinstance(item, property | functools.partial):
        return [item.fget] if isinstance(item, property) else [item.func, item.args, item.keywords]
    if isinstance(item, dict):
        return [part for pair in item.items() for part in pair]
    if isinstance(item, list | tuple | deque | set | frozenset):
        return sorted(item, key=repr) if isinstance(item, set | frozenset) else item
    if isinstance(item, np.ndarray):
        return item.ravel().tolist() if item.dtype.hasobject else []
    return _state_of(item)


def _state_of(item: Any) -> Iterable[Any]:
    if _is_a(item, "stable_baselines3.common.base_class", "BaseAlgorithm"):
        return [item.policy.state_dict()]  # the rest is buffers, logs and clocks
    slots = [name for kind in type(item).__mro__ for name in vars(kind).get("__slots__", ())]
    return [type(item), getattr(item, "__dict__", None), *(getattr(item, name, None) for name in slots)]


def _globals_read_by(function: FunctionType) -> Iterator[Any]:
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        yield from (function.__globals__[name] for name in code.co_names if name in function.__globals__)
