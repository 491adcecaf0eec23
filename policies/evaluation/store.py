"""A run folder, format 1: where an evaluation keeps its finished work, so that it can be resumed.

    run.json            the settings, the versions that began the run, and digests of the user's code
    chunks/KEY.npz      the outcomes of one piece of work, with a checksum

Every file is written whole or not at all. A folder holds one run: other settings are refused, and never mixed in.
"""

import hashlib
import io
import json
import platform
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

import rework_env
from policies.baselines import ClockPolicy
from policies.evaluation.chunks import Chunk
from policies.evaluation.contenders import DECLARED, UNDECLARED, Contender
from rework_env.errors import ProjectError, ProjectWarning, quoted
from rework_env.formats.files import StrPath, check_writable, naming, read_bytes, write_bytes
from rework_env.simulation.outcomes import Outcomes

FORMAT = 1

# Settings that run.json holds only when they differ from these.
_DEFAULTS = {"objective": "mean", "true_rework_scale": 1.0}


class Store:
    """A run folder.

    Attributes:
        folder: Its path.
        is_new: Whether the run began just now.
    """

    def __init__(self, folder: StrPath, settings: dict[str, Any], outputs: tuple[str, ...]) -> None:
        """Open a run to go on with it, or begin one. `outputs` are the files that it will write at its end."""
        self.folder = Path(folder)
        settings = json.loads(json.dumps(settings))  # as they would be read back, with lists for tuples
        path = self.folder / "run.json"
        check_writable(path)
        check_writable(self.folder / "chunks" / "chunk.npz")
        self.is_new = not path.exists()
        if self.is_new:
            self._begin(settings, outputs)
        else:
            with naming(path):
                self._manifest = _read_manifest(read_bytes(path))
                _check_settings(self._manifest["settings"], settings)

    @property
    def version(self) -> str:
        """The version of the release that began the run."""
        return self._manifest["versions"]["rcpsp-rework"]

    def as_filed(self, contenders: Sequence[Contender]) -> list[Contender]:
        """The contenders with the fingerprints that they have in this folder, which may be an earlier release's."""
        stored = self._manifest["settings"]["policies"]
        return [
            replace(contender, fingerprint=fingerprint)
            for contender, (fingerprint, _) in zip(contenders, stored, strict=True)
        ]

    def digest_of(self, fingerprint: str) -> str | None:
        """What a user's code looked like when its results were last checked."""
        return self._manifest.get("digests", {}).get(fingerprint)

    def note_digest(self, fingerprint: str, digest: str | None) -> None:
        """Note what it looks like now."""
        if digest != self.digest_of(fingerprint):
            self._manifest.setdefault("digests", {})[fingerprint] = digest
            self._write_manifest()

    def holds(self, chunk: Chunk) -> bool:
        """Whether the chunk has a file, whole or not."""
        return self._path(chunk).exists()

    def load(self, chunk: Chunk) -> Outcomes | None:
        """The chunk's stored result, or None if it has to be computed.

        Raises:
            ProjectError: If it has to be computed, and this release might play it otherwise than the run's did.
        """
        path = self._path(chunk)
        if path.exists():
            if outcomes := _read_outcomes(path, chunk):
                return outcomes
            warnings.warn(f"{path}: this chunk is damaged, and will be computed again", ProjectWarning, stacklevel=2)
        never_changes = chunk.contender.planner == "paper" and isinstance(chunk.contender.policy, ClockPolicy)
        if self.version != rework_env.__version__ and not never_changes:
            raise ProjectError(
                f"{self.folder}: this run was begun by version {self.version}, whose planners may differ from "
                f"those of {rework_env.__version__}; finish it with that version, or choose another folder"
            )
        return None

    def save(self, chunk: Chunk, outcomes: Outcomes) -> None:
        """Keep a chunk's result."""
        entries: dict[str, Any] = {
            "format": FORMAT,
            "project": chunk.testbed.name,
            "policy": chunk.contender.name,
            "seeds": [str(chunk.seeds.start), str(chunk.seeds.stop)],  # as text, since a seed may not fit 64 bits
            "checksum": _checksum(chunk, outcomes),
        }
        data = io.BytesIO()
        np.savez(data, **entries, **_arrays(outcomes))
        try:
            write_bytes(self._path(chunk), data.getvalue())
        except ProjectError as error:
            raise ProjectError(f"{error}. The finished chunks are safe: run the same command again to go on") from None

    def _begin(self, settings: dict[str, Any], outputs: tuple[str, ...]) -> None:
        for name in outputs:
            if (self.folder / name).exists():
                raise ProjectError(
                    f"{self.folder}: holds {name}, but no run.json; choose another folder, to lose nothing"
                )
        versions = {"rcpsp-rework": rework_env.__version__, "python": platform.python_version()}
        versions |= {name: metadata.version(name) for name in ("numpy", "numba", "gymnasium")}
        self._manifest = {"format": FORMAT, "settings": settings, "versions": versions}
        self._write_manifest()

    def _write_manifest(self) -> None:
        write_bytes(self.folder / "run.json", json.dumps(self._manifest, indent=2).encode())

    def _path(self, chunk: Chunk) -> Path:
        return self.folder / "chunks" / f"{chunk.key}.npz"


def _arrays(outcomes: Outcomes) -> dict[str, Any]:
    return {name: part for name, part in outcomes._asdict().items() if part is not None}


def _checksum(chunk: Chunk, outcomes: Outcomes) -> str:
    """A digest of a chunk's outcomes. It covers the key too, so that a file under another chunk's name is noticed."""
    digest = hashlib.sha256(chunk.key.encode())
    for part in _arrays(outcomes).values():
        digest.update(np.asarray(part).tobytes())
    return digest.hexdigest()


def _read_outcomes(path: Path, chunk: Chunk) -> Outcomes | None:
    """None if the file is damaged."""
    try:
        with np.load(io.BytesIO(read_bytes(path)), allow_pickle=False) as file:
            outcomes = Outcomes(**{name: file[name] for name in Outcomes._fields if name in file})
            outcomes = outcomes._replace(steps=int(outcomes.steps), seconds=float(outcomes.seconds))
            is_whole = str(file["checksum"]) == _checksum(chunk, outcomes)
    except Exception:  # whatever the damage, the remedy is the same
        return None
    return outcomes if is_whole else None


def _read_manifest(data: bytes) -> dict[str, Any]:
    """Read run.json, and touch each part that is used later, so that damage shows here."""
    try:
        manifest = json.loads(data)
        if manifest["format"] != FORMAT:
            raise ProjectError(f"run format {quoted(manifest['format'])} is not known; this version reads {FORMAT}")
        versions = manifest["versions"]
        versions["rcpsp-rework"] = str(versions["rcpsp-rework"])
        settings = manifest["settings"]
        settings["policies"] = [[str(fingerprint), arguments] for fingerprint, arguments in settings["policies"]]
        manifest["digests"] = dict(manifest.get("digests", {}))
    except ProjectError:
        raise
    except (ValueError, KeyError, TypeError):
        raise ProjectError("this file is damaged; restore it, or choose another folder") from None
    return manifest


def _check_settings(stored: dict[str, Any], settings: dict[str, Any]) -> None:
    """Refuse to mix two runs."""
    for (stored_fingerprint, _), policy in zip(stored["policies"], settings["policies"], strict=False):
        policy[0] = _matched_fingerprint(stored_fingerprint, policy[0])
    stored = _DEFAULTS | stored
    settings = _DEFAULTS | settings
    for key, was in stored.items():
        now = settings.get(key)
        if was != now:
            change = "" if key in ("projects", "policies") else f" ({was!r}, not {now!r})"
            raise _other_run(f"its {key}{change}")


def _matched_fingerprint(stored: str, fingerprint: str) -> str:
    """The fingerprint to compare with the stored one."""
    # Release 0.1.0 filed a user's policy under a bare hash. That name is kept, and the results are replayed.
    if fingerprint.startswith((DECLARED, UNDECLARED)) and re.fullmatch("[0-9a-f]{64}", stored):
        return stored
    identity = fingerprint.rpartition(":")[0]  # of a declared one: "declared:PLACE:NAME", without its hash
    if fingerprint.startswith(DECLARED) and fingerprint != stored and identity == stored.rpartition(":")[0]:
        name = identity.split(":", 2)[2]
        raise _other_run(f"policy {name} has changed, as its fingerprint shows")
    return fingerprint


def _other_run(change: str) -> ProjectError:
    return ProjectError(f"this folder holds a run with other settings: {change}; choose another folder")
