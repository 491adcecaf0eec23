"""MS Project's own files (.mpp, .mpx). The Java library MPXJ turns them into MS Project XML, which we then read.

That runs in a process of its own: a Java machine cannot be stopped again, and a damaged file must not hang ours.
"""

import importlib.util
import subprocess
import sys
import tempfile
from pathlib import Path

from rework_env.errors import MissingExtraError, ProjectError
from rework_env.formats.files import writing

_CONVERTER = Path(__file__).with_name("java_converter.py")
_SECONDS = 120  # that MPXJ may take, as a damaged file can keep it busy for ever
_NO_JAVA = 3  # the converter's exit status
_INSTALL = 'Install it from the rcpsp-rework checkout with: pip install ".[mpp]"'
_OR_SAVE = "Or save the file as MS Project XML, which needs neither."


def as_xml(data: bytes, kind: str) -> str:
    """Convert the content of a file, whose `kind` is "mpp" or "mpx"."""
    if not all(importlib.util.find_spec(name) for name in ("mpxj", "jpype")):
        raise MissingExtraError(f"this file needs the 'mpp' extra, and Java. {_INSTALL}. {_OR_SAVE}")
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, f"source.{kind}")
        target = Path(folder, "target.xml")
        with writing(source):
            source.write_bytes(data)
        # -P keeps the script's folder off the import path, where our xml.py would hide Python's.
        command = [sys.executable, "-P", str(_CONVERTER), str(source), str(target)]
        try:
            result = subprocess.run(command, capture_output=True, timeout=_SECONDS, stdin=subprocess.DEVNULL)
        except subprocess.TimeoutExpired:
            raise ProjectError(f"mpxj had not read the file after {_SECONDS} s; it may be damaged") from None
        if result.returncode == _NO_JAVA:
            cause = "this file needs the 'mpp' extra, which is there, and Java, which was not found"
            raise MissingExtraError(f"{cause}. Install Java 11 or later, or set JAVA_HOME. {_OR_SAVE}")
        if result.returncode:
            last_line = result.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise ProjectError(f"mpxj cannot read the file; it may be damaged, or have a password ({last_line[:200]})")
        return target.read_text("utf-8", "replace")
