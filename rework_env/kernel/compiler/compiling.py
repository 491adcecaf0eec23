"""How kernel functions are compiled, and where the machine code is kept."""

import contextlib
import functools
import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

WIDE: bool = False
"""The kernel is compiled in two variants, and this is a constant in each. The other branch is never compiled."""

# The kernel never allocates, so it can do without Numba's runtime and its reference counting.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """A function that only other kernel functions call."""
    return _internal(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A small function on a hot path, merged into each of its callers."""
    return _internal(function, forceinline=True)


def _internal(function: Function, forceinline: bool) -> Function:
    options = {"no_cpython_wrapper": True, "forceinline": forceinline, "pipeline_class": _LinkOnlyCompiler}
    player = _in_two_variants(numba.njit(**options, **_OPTIONS)(function))
    # Numba would compile the function, and all that it calls, again for each constant that it is passed.
    template = player.get_call_template
    player.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return cast(Function, player)


def entry_point(function: Function) -> Function:
    """A function that Python calls. It releases the GIL, and is cached on disk with all that it calls."""
    player = _in_two_variants(numba.njit(nogil=True, **_OPTIONS)(function))
    if folder := _cache_folder():
        # Numba reads this setting when a cache is made; other users of Numba keep theirs.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            player._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = theirs
    return cast(Function, player)


def _in_two_variants(player: Any) -> Any:
    """A function that is given a wide struct is compiled from a copy in which `WIDE` is true."""
    function = player.py_func

    def implementation(arguments: Any, keywords: Any) -> Any:
        if not any(getattr(kind, "wide", False) for kind in arguments):
            return function
        return FunctionType(function.__code__, function.__globals__ | {"WIDE": True})

    player._compiler._get_implementation = implementation
    return player


class _LinkOnlyLibrary(JITCodeLibrary):
    """Stops short of machine code. Numba would make that for every function, each time with all of its callees;
    making it once, for the entry point, is several times quicker."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnlyCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), func.__qualname__)
        self.state.flags.no_compile = True
        # Numba files each result under a built-in function of its own; this one is never called.
        result = super().compile_extra(func)._replace(entry_point=object().__sizeof__)
        self.state.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


class _ForgivingCache(FunctionCache):
    """A damaged or full cache costs a compilation, never the run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Not the public method, which first imports all of Numba's NumPy support: a third of start-up.
            loaded = self._load_overload(sig, target_context)
        except Exception:
            loaded = None
            with contextlib.suppress(OSError):
                self.flush()
        if loaded is None:
            _announce_compilation()
        return loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


@functools.cache
def _announce_compilation() -> None:
    logging.getLogger("rework_env").warning("Compiling the simulator and planner. This happens once; please wait.")


@functools.cache
def _cache_folder() -> Path | None:
    """A folder named for all that the machine code depends on. Numba alone misses changes to callees."""
    llvm = llvmlite.binding
    machine = (numba.__version__, sys.version, llvm.get_host_cpu_name(), numba.config.BOUNDSCHECK)
    digest = hashlib.sha256(repr(machine).encode())
    for source in sorted(Path(__file__).parent.parent.rglob("*.py")):
        digest.update(source.read_bytes())
    for parent in _cache_parents():
        folder = parent / digest.hexdigest()[:16]
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    logging.getLogger("rework_env").warning("Compiling on every run: set REWORK_CACHE_DIR to a writable folder.")
    return None


def _cache_parents() -> Iterator[Path]:
    for variable in "REWORK_CACHE_DIR", "NUMBA_CACHE_DIR":
        if os.environ.get(variable):
            yield Path(os.environ[variable])
    yield user_cache_path("rcpsp-rework")
    if hasattr(os, "getuid"):
        with contextlib.suppress(OSError):
            shared = Path(tempfile.gettempdir()) / f"rcpsp-rework-{os.getuid()}"
            shared.mkdir(mode=0o700, exist_ok=True)
            # A cache is code, so one that another user could have written is not loaded.
            if shared.lstat().st_uid == os.getuid() and not shared.lstat().st_mode & 0o022:
                yield shared
