"""An XML file as elements that know their line. Nothing that it refers to is ever opened."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from secure_planner.common.errors import InputError
from secure_planner.formats.parsing.faults import fault_at

_MAX_ELEMENTS = 2_000_000
_MAX_DEPTH = 100
# The text is decoded already, and editors leave blank lines before this, which XML forbids.
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]{0,200}>")


@dataclass(slots=True)
class Element:
    tag: str  # Without its prefix, which files often fail to declare
    name: str | None  # The one attribute that KML's data needs
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def child_text(self, tag: str) -> str:
        return next((child.text for child in self.children if child.tag == tag), "")

    def below(self, *tags: str) -> Iterator["Element"]:
        """The elements of those tags at any depth, but not inside each other."""
        for child in self.children:
            if child.tag in tags:
                yield child
            elif child.children:
                yield from child.below(*tags)


def parse_xml(path: Path, text: str) -> Element:
    """Raises InputError if it is not XML, is past a limit or defines anything of its own."""
    if text.count("<") - text.count("</") > _MAX_ELEMENTS:
        raise InputError(f"{path}: the file has more than {_MAX_ELEMENTS:,} elements")
    parser = expat.ParserCreate()
    parser.buffer_text = True
    open_elements = [Element("", None, 0)]

    def refuse(cause: str) -> NoReturn:
        raise fault_at(path, parser.CurrentLineNumber, (), cause)

    def begin(tag: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > _MAX_DEPTH:
            refuse(f"nested too deeply; the limit is {_MAX_DEPTH} levels")
        element = Element(tag.rpartition(":")[2], attributes.get("name"), parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def check_doctype(_name: str, system_id: str | None, _id: str | None, defines: int) -> None:
        if system_id or defines:
            refuse("a DOCTYPE that defines or links entities is not read; remove it")

    parser.StartElementHandler = begin
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda piece: open_elements[-1].pieces.append(piece)
    parser.StartDoctypeDeclHandler = check_doctype
    try:
        parser.Parse(_DECLARATION.sub(r"\1", text), True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        raise fault_at(path, error.lineno, (), cause) from None
    return open_elements[0].children[0]
