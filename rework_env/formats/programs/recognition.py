"""Which scheduling program wrote a file, by its content."""

import re
from pathlib import Path

from rework_env.errors import ProjectError, quoted
from rework_env.formats.draft import Overrides
from rework_env.formats.files import decode_text
from rework_env.formats.programs import gan, java, mspdi, xer, xml
from rework_env.formats.tasks.task_list import TaskList

_COMPOUND_FILE, _JAVA_OBJECTS = b"\xd0\xcf\x11\xe0", b"\xac\xed"
_PROJECTLIBRE_XML = b"@@@@@@@@@@ProjectLibreSeparator_MSXML@@@@@@@@@@"


def read_binary(path: Path, data: bytes, name: str) -> TaskList | None:
    if data[4:19] in (b"Standard Jet DB", b"Standard ACE DB") or path.suffix.lower() == ".mpd":
        cause = "an MS Project database (.mpd), or any other Access database, cannot be read"
        raise ProjectError(f"{cause}; open the project in MS Project 2007 or earlier, and save it as XML")
    looks_like_mpp = b"MSProject" in data and path.suffix.lower() != ".xls"
    is_mpp = data.startswith(_COMPOUND_FILE) and (path.suffix.lower() in (".mpp", ".mpt") or looks_like_mpp)
    if is_mpp or re.match(rb"MPX[,;]", data):
        text = java.converted(data, "mpp" if is_mpp else "mpx", "xml")
        return mspdi.read(xml.parse(text), name, "MS Project, through mpxj")
    if data.startswith(_JAVA_OBJECTS):
        if _PROJECTLIBRE_XML not in data:
            raise ProjectError("this ProjectLibre file is from before version 1.5.5; open it there, and save it again")
        text = decode_text(data.partition(_PROJECTLIBRE_XML)[2], path)
        return mspdi.read(xml.parse(text), name, "ProjectLibre")
    if path.suffix.lower() in (".mpp", ".pod") and b"\0" in data[:200] and data[:2] not in (b"\xff\xfe", b"PK"):
        raise ProjectError(f"this is not a {path.suffix} file, or a damaged one")
    return None


def read_text(path: Path, text: str, name: str, overrides: Overrides) -> TaskList | None:
    head = text[:200].lstrip()
    if head.startswith(("ERMHDR", "%T\t")):
        return xer.read(text, overrides.project_id)
    if re.match(r"<(\?xml|!--|!DOCTYPE|(\w+:)?(Project|APIBusinessObjects)\b)", head, re.IGNORECASE):
        return _read_xml(text, name, overrides)
    if path.suffix.lower() in (".xer", ".xml", ".gan"):
        raise ProjectError(f"line 1: this is not how a {path.suffix} file begins: {quoted(head)}")
    return None


def _read_xml(text: str, name: str, overrides: Overrides) -> TaskList:
    root = xml.parse(text)
    if root.tag == "Project":
        return mspdi.read(root, name)
    if root.tag == "project" and any(root.find("tasks")):
        return gan.read(root, name)
    if root.tag in ("APIBusinessObjects", "BusinessObjects"):
        # Without its declarations, there is nothing in it that Java's parser could fetch.
        body = text[re.search(r"<(\w+:)?(API)?BusinessObjects", text).start() :]  # type: ignore[union-attr]
        listing = xer.read(java.converted(body.encode(), "p6", "xer"), overrides.project_id)
        listing.program = "Primavera P6 XML, through mpxj"
        return listing
    raise ProjectError(f"this XML, of {quoted(root.tag)}, is not a schedule of MS Project, P6 or GanttProject")
