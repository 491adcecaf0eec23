"""XML, read safely: no entities, nothing fetched, and a limit on its depth."""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from rework_env.errors import ProjectError
from rework_env.formats.programs.records import Record
from rework_env.model import limits

_MOST_LEVELS = limits.MAX_DEPTH + 10
_MOST_ELEMENTS = 4_000_000


class Element:
    """Its `fields` are its attributes and the text of its plain children. Namespaces are dropped."""

    def __init__(self, tag: str, line: int, attributes: dict[str, str]) -> None:
        self.tag, self.line, self.fields = tag, line, attributes
        self.children: list[Element] = []

    @property
    def record(self) -> Record:
        return Record(self.line, self.fields)

    @property
    def outline(self) -> Record:
        """Its record, with a field for each kind of child too."""
        return Record(self.line, {child.tag: child.tag for child in self.children} | self.fields)

    def find(self, *path: str) -> Iterator[Element]:
        for child in self.children:
            if child.tag == path[0]:
                yield from child.find(*path[1:]) if path[1:] else [child]


class _Builder:
    """The parser's target."""

    def __init__(self) -> None:
        self.parser = DefusedXMLParser(target=self, forbid_dtd=False, forbid_entities=True, forbid_external=True)
        self.open, self.text, self.count = [Element("", 0, {})], list[str](), 0

    @property
    def line(self) -> int:
        return self.parser.parser.CurrentLineNumber

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.count += 1
        if len(self.open) > _MOST_LEVELS:
            raise ProjectError(f"line {self.line}: nested past the limit of {limits.MAX_DEPTH} levels")
        limits.check_count("XML elements", self.count, _MOST_ELEMENTS)
        self.open.append(Element(tag.rpartition("}")[2], self.line, attributes))
        self.text = []

    def data(self, text: str) -> None:
        self.text.append(text)

    def end(self, _: str) -> None:
        element = self.open.pop()
        if element.fields or element.children or len(self.open) == 1:
            self.open[-1].children.append(element)
        else:
            self.open[-1].fields[element.tag] = "".join(self.text)

    def close(self) -> None:
        pass


def parse(text: str) -> Element:
    builder = _Builder()
    # Old programs write control characters as they are, and XML forbids them.
    text = re.sub(r"[\x01-\x08\x0b\x0c\x0e-\x1f]", " ", text)
    try:
        builder.parser.feed(re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text, count=1))
        builder.parser.close()
    except DefusedXmlException:
        raise ProjectError(f"line {builder.line}: XML entities and outside resources are not allowed") from None
    except ParseError as error:
        raise ProjectError(f"line {error.position[0]}: not valid XML ({str(error).partition(':')[0]})") from None
    return builder.open[0].children[0]


def declared_encoding(data: bytes) -> str | None:
    """Unless the bytes show Unicode: a file that was saved again may still declare its old one."""
    found = re.match(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w-]{1,30})", data)
    name = found[1].decode() if found else "utf"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None if name.lower().startswith("utf") else name
    return None
