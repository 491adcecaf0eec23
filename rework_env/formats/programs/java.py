"""The files that need mpxj. It turns them into XER or MS Project XML, which our own readers then read.

That runs in a process of its own: a Java machine cannot be stopped again, and a damaged file must not hang ours.
"""

import importlib.util
import subprocess
import sys
import tempfile
from pathlib import Path

from rework_env.errors import MissingExtraError, ProjectError

_SECONDS = 120
_NO_JAVA = 3  # the converter's exit status
_INSTALL = 'Install it from the rcpsp-rework checkout with: pip install ".[mpp]"'
_OR_SAVE = "Or save the file as MS Project XML or as XER, which need neither."


def converted(data: bytes, source: str, target: str) -> str:
    """`source` is "mpp", "mpx" or "p6", and `target` "xml" or "xer"."""
    if not all(importlib.util.find_spec(name) for name in ("mpxj", "jpype")):
        raise MissingExtraError(f"this file needs the 'mpp' extra, and Java. {_INSTALL}. {_OR_SAVE}")
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, f"given.{source}"), Path(folder, f"made.{target}")
        given.write_bytes(data)
        command = [sys.executable, "-P", str(Path(__file__).with_name("java_converter.py")), str(given), str(made)]
        try:
            result = subprocess.run(command, capture_output=True, timeout=_SECONDS, stdin=subprocess.DEVNULL)
        except subprocess.TimeoutExpired:
            raise ProjectError(f"mpxj had not read the file after {_SECONDS} s; it may be damaged") from None
        if result.returncode == _NO_JAVA:
            cause = "this file needs the 'mpp' extra, which is there, and Java, which was not found"
            raise MissingExtraError(f"{cause}. Install Java 11 or later, or set JAVA_HOME. {_OR_SAVE}")
        if result.returncode:
            cause = "".join(result.stderr.decode(errors="replace").strip().splitlines()[-1:])
            raise ProjectError(f"mpxj cannot read the file; it may be damaged, or have a password ({cause[:200]})")
        return made.read_text("utf-8", "replace")
