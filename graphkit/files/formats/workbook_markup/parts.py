"""The files inside a zipped workbook."""

import posixpath
from xml.etree import ElementTree
from zipfile import ZipFile


class Parts:
    """Names are matched as Excel matches them, in any case and with either slash."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._names = {_plain(name): name for name in archive.namelist()}

    def __contains__(self, name: str) -> bool:
        return _plain(name) in self._names

    def read(self, name: str) -> bytes:
        if name not in self:
            raise ValueError(f"its part {name} is missing")
        return self._archive.read(self._names[_plain(name)])

    def book(self) -> str:
        """The name of the part that lists an Excel workbook's sheets."""
        for usual in ("xl/workbook.xml", "xl/workbook.bin"):
            if usual in self:
                return usual
        links = ElementTree.fromstring(self.read("_rels/.rels"))
        targets = (link.get("Target", "") for link in links if link.get("Type", "").endswith("/officeDocument"))
        return next(targets, "xl/workbook.xml").lstrip("/")

    def beside_book(self, name: str) -> str:
        return posixpath.join(posixpath.dirname(self.book()), name)

    def linked_from_book(self) -> dict[str, str]:
        """The name of each part that the list of sheets refers to, by the id of the link."""
        links = ElementTree.fromstring(self.read(self.beside_book(f"_rels/{posixpath.basename(self.book())}.rels")))
        names = {}
        for link in links:
            target = link.get("Target", "")
            # Some programs give the name from the top of the archive, without the slash that says so.
            names[link.get("Id", "")] = self.beside_book(target) if self.beside_book(target) in self else target
        return names


def _plain(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/").lower()
