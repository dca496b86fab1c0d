"""Small edits to XML text. A parser would rename the namespace prefixes that Excel relies on."""

import re
from collections.abc import Sequence
from html import unescape

HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
DRAWING = "http://schemas.openxmlformats.org/drawingml/2006"

# What stands between a tag's name and its end. A quoted value may hold ">".
ATTRIBUTES = r"""(?:[^"'<>/]+|"[^"]*"|'[^']*')*+"""
_START_TAG = re.compile(rf"<([^\s/>]+)({ATTRIBUTES})")
_ATTRIBUTE = re.compile(r"""([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Malformed(ValueError):
    """A part lacks what every such part has."""


def decoded(part: bytes) -> str:
    """A part's text, with the root's namespace as the default one, as Excel writes it."""
    xml = part.decode("utf-16" if part[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    if not xml.startswith(HEAD[:-1]):
        xml = HEAD + re.sub(r"\A\s*<\?xml[^>]*>\s*", "", xml)
    root = re.search(rf"<(?:([\w.-]+):)?[\w.-]+{ATTRIBUTES}/?>", xml)
    if not root or not root[1]:
        return xml
    tag = with_attributes(root[0], xmlns=attributes(root[0])[f"xmlns:{root[1]}"])
    return replaced(xml, root, tag).replace(f"<{root[1]}:", "<").replace(f"</{root[1]}:", "</")


def escaped(text: str) -> str:
    text = _ILLEGAL.sub("\ufffd", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")


def _element(name: str) -> str:
    return rf"(?s)<{name}(?=[\s/>]){ATTRIBUTES}(?:/>|>(.*?)</{name}\s*>)"


def find(xml: str, name: str) -> re.Match[str] | None:
    """The first such element. Group 1 is its content, or None."""
    # Asked first, as compiling a pattern for each name costs more than all the searching.
    return re.search(_element(name), xml) if f"<{name}" in xml else None


def find_all(xml: str, name: str) -> list[re.Match[str]]:
    return list(re.finditer(_element(name), xml)) if f"<{name}" in xml else []


def children(xml: str, parent: str, name: str) -> list[re.Match[str]]:
    found = find(xml, parent)
    return find_all(found[1] or "", name) if found else []


def _start_tag(element: str) -> re.Match[str]:
    found = _START_TAG.match(element)
    if not found:
        raise Malformed("not an XML element")
    return found


def attributes(element: str) -> dict[str, str]:
    pairs = _ATTRIBUTE.findall(_start_tag(element)[2])
    return {name: unescape(value[1:-1]) for name, value in pairs}


def attributes_of(xml: str, name: str) -> dict[str, str]:
    """Those of the first such element, or none."""
    found = find(xml, name)
    return attributes(found[0]) if found else {}


def with_attributes(element: str, **changes: object) -> str:
    """The element with attributes set, or removed by None."""
    start = _start_tag(element)
    merged = attributes(element) | changes
    text = "".join(f' {name}="{escaped(str(value))}"' for name, value in merged.items() if value is not None)
    return f"<{start[1]}{text}{element[start.end() :]}"


def with_content(element: str, content: str) -> str:
    start = _start_tag(element)
    return f"{start[0]}>{content}</{start[1]}>"


def replaced(xml: str, found: re.Match[str], text: str) -> str:
    return xml[: found.start()] + text + xml[found.end() :]


def put(xml: str, name: str, element: str, after: Sequence[str]) -> str:
    """Replace a child of the root, or add it behind the last of those that the schema wants before it."""
    if found := find(xml, name):
        return replaced(xml, found, element)
    ends = [found.end() for earlier in after for found in find_all(xml, earlier)]
    root = re.search(rf"<[\w.-]+{ATTRIBUTES}>", xml)
    if not root:
        raise Malformed("no root element")
    at = max(ends, default=root.end())
    return xml[:at] + element + xml[at:]


def appended(xml: str, parent: str, element: str) -> str:
    found = find(xml, parent)
    if not found:
        raise Malformed(f"no {parent} element")
    return replaced(xml, found, with_content(found[0], (found[1] or "") + element))
