"""An XML file as lxml's elements. Nothing that it refers to is ever opened."""

import re
from pathlib import Path
from typing import Any

from lxml import etree

from secure_planner.common.errors import InputError
from secure_planner.common.text import printable
from secure_planner.formats.parsing.text_files import fault_at

Element = Any  # lxml has no types

_MAX_ELEMENTS = 2_000_000  # Each takes many times more memory than text
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]{0,200}>")  # Editors leave blank lines before it
_ENTITIES = re.compile(r"<!ENTITY|<!DOCTYPE\s+\S{1,99}\s+SYSTEM")
_OPTIONS = {"resolve_entities": False, "no_network": True, "huge_tree": True, "recover": True}


def parse_xml(path: Path, text: str) -> Element:
    """The root. Tags lose their prefixes, which files often fail to declare."""
    if text.count("<") - text.count("</") > _MAX_ELEMENTS:
        raise InputError(f"{path}: the file has more than {_MAX_ELEMENTS:,} elements")
    if found := _ENTITIES.search(text):
        cause = "a DOCTYPE that defines or links entities is not read; remove it"
        raise fault_at(path, text.count("\n", 0, found.start()) + 1, (), cause)
    parser = etree.XMLParser(remove_comments=True, remove_pis=True, **_OPTIONS)
    root = etree.fromstring(_DECLARATION.sub(r"\1", text).encode(), parser)
    for error in parser.error_log:
        if error.level_name == "FATAL" or error.type_name == "NS_ERR_QNAME":
            raise fault_at(path, error.line, (), printable(f"not valid XML: {error.message:.150}"))
    for element in root.iter(etree.Element):
        element.tag = element.tag.rpartition("}")[2].rpartition(":")[2]
    return root
