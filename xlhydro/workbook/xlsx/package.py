"""A workbook's parts, the relations between them and their content types."""

import posixpath
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from urllib.parse import unquote

from xlhydro.workbook import limits
from xlhydro.workbook.xlsx import archive, markup
from xlhydro.workbook.xlsx.trimming import without_empty_rows

_LARGE_SHEET = 4 * limits.MB
TYPES = "[Content_Types].xml"
_NO_RELATIONS = (
    markup.HEAD + '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>'
)
OFFICE_TYPE = "application/vnd.openxmlformats-officedocument."


@dataclass(frozen=True)
class Relation:
    id: str
    kind: str  # the last word of its type: worksheet, drawing, chart
    part: str  # empty where it leads out of the file
    element: str


class Package:
    """A file's parts, and the edits made to them. As in Excel, letter case does not matter in their names."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        self.data = data
        self._archive = archive.open_archive(name, data)
        self._stored = {_key(info.filename): info for info in self._archive.infolist()}
        self._edited: dict[str, tuple[str, bytes]] = {}
        self._removed: set[str] = set()

    def __contains__(self, part: str) -> bool:
        key = _key(part)
        return key in self._edited or (key in self._stored and key not in self._removed)

    def read(self, part: str, limited: bool = True) -> bytes:
        if edited := self._edited.get(_key(part)):
            return edited[1]
        return archive.unpack(self.name, self._archive, self._stored[_key(part)], limited)

    def text(self, part: str, limited: bool = True) -> str:
        return markup.decoded(self.read(part, limited))

    def trimmed(self, sheet: str) -> str | None:
        """A large sheet's text without the empty rows at its end, if there are many."""
        info = self._stored.get(_key(sheet))
        if info is None or info.file_size < _LARGE_SHEET or _key(sheet) in self._edited:
            return None
        with self._archive.open(info) as part:
            kept = without_empty_rows(part, limits.PART_BYTES)
        return markup.decoded(kept) if kept else None

    def put(self, part: str, xml: str) -> None:
        stored = self._stored.get(_key(part))
        self._edited[_key(part)] = (stored.filename if stored else part, xml.encode())

    def add(self, pattern: str, content_type: str, xml: str = "") -> str:
        """Add a part under the first free name such as `xl/charts/chart{}.xml`."""
        part = next(name for n in count(1) if (name := pattern.format(n)) not in self)
        self.put(part, xml)
        self.set_type(part, content_type)
        return part

    def set_type(self, part: str, content_type: str | None) -> None:
        types = self.text(TYPES)
        if posixpath.basename(_key(part)) in unquote(types).lower():
            for found in reversed(markup.find_all(types, "Override")):
                if _named_part(found[0]) == _key(part):
                    types = markup.replaced(types, found, "")
        if content_type:
            override = f'<Override PartName="/{part}" ContentType="{content_type}"/>'
            types = markup.appended(types, "Types", override)
        self.put(TYPES, types)

    def drop_type(self, content_type: str) -> None:
        types = self.text(TYPES)
        for found in reversed(markup.find_all(types, "Default")):
            if markup.attributes(found[0])["ContentType"] == content_type:
                extension = "." + markup.attributes(found[0])["Extension"].lower()
                if not any(key.endswith(extension) and key in self for key in self._stored):
                    types = markup.replaced(types, found, "")
        self.put(TYPES, types)

    def relations(self, part: str) -> list[Relation]:
        """What a part refers to. The file itself is the part with an empty name."""
        if _relations_part(part) not in self:
            return []
        elements = markup.find_all(self.text(_relations_part(part)), "Relationship")
        return [_relation(part, found[0]) for found in elements]

    def related(self, part: str, kind: str) -> list[str]:
        return [each.part for each in self.relations(part) if each.kind == kind and each.part in self]

    def relate(self, part: str, kind: str, target: str) -> str:
        """Make a part refer to another, and give the new relation's id."""
        home = _relations_part(part)
        xml = self.text(home) if home in self else _NO_RELATIONS
        free = next(f"rId{n}" for n in count(1) if f'"rId{n}"' not in xml and f"'rId{n}'" not in xml)
        path = posixpath.relpath(f"/{target}", f"/{posixpath.dirname(part)}")
        element = f'<Relationship Id="{free}" Type="{markup.RELATIONS}/{kind}" Target="{path}"/>'
        self.put(home, markup.appended(xml, "Relationships", element))
        return free

    def unrelate(self, relations: Iterable[tuple[str, Relation]]) -> None:
        """Remove relations from their parts, and with them all that nothing else refers to."""
        relations = list(relations)
        orphans = self._reached(relation.part for _, relation in relations)
        for part, relation in relations:
            home = _relations_part(part)
            self.put(home, self.text(home).replace(relation.element, ""))
            if not self.relations(part):
                self._remove(home)
        if orphans:
            for part in sorted(orphans - self._reached(each.part for each in self.relations(""))):
                self._remove(part)
                self._remove(_relations_part(part))

    def to_bytes(self) -> bytes:
        size = sum(len(part) for _, part in self._edited.values())
        size += sum(info.file_size for key, info in self._stored.items() if self._is_kept(key))
        entries = [
            archive.copied(self.data, self._stored[key])
            if self._is_kept(key)
            else archive.packed(*self._edited[key])
            for key in self._stored | self._edited
            if key in self
        ]
        if size > limits.UNPACKED_BYTES or len(data := archive.zipped(entries)) > limits.FILE_BYTES:
            raise limits.refusal(
                f"With these results {self.name} would be too large to read again: "
                "choose a longer step or a shorter horizon."
            )
        return data

    def _is_kept(self, key: str) -> bool:
        return key not in self._edited and key not in self._removed

    def _remove(self, part: str) -> None:
        if part in self:
            self._edited.pop(_key(part), None)
            self._removed.add(_key(part))
            self.set_type(part, None)

    def _reached(self, parts: Iterable[str]) -> set[str]:
        waiting, reached = list(parts), set()
        while waiting:
            part = _key(waiting.pop())
            if part not in reached and part in self:
                reached.add(part)
                waiting += [relation.part for relation in self.relations(part)]
        return reached


@lru_cache(maxsize=4096)
def _named_part(override: str) -> str:
    return _key(markup.attributes(override)["PartName"])


@lru_cache(maxsize=4096)
def _key(part: str) -> str:
    return unquote(part).replace("\\", "/").lstrip("/").lower()


def _relations_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


@lru_cache(maxsize=4096)
def _relation(part: str, element: str) -> Relation:
    given = markup.attributes(element)
    target = posixpath.normpath(posixpath.join(f"/{posixpath.dirname(part)}", given["Target"])).lstrip("/")
    inside = given.get("TargetMode") != "External"
    return Relation(given["Id"], given["Type"].rsplit("/", 1)[-1], target if inside else "", element)
