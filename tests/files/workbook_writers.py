"""The same sheets written in each format of workbook. No library writes errors and hidden cells in them all."""

import zipfile
from dataclasses import dataclass
from struct import pack
from xml.sax.saxutils import quoteattr

import openpyxl

ERROR_CODES = {"#DIV/0!": 7, "#REF!": 23, "#N/A": 42}
NEVER_CALCULATED = "=1+1"


@dataclass(frozen=True)
class Formatted:
    number: float
    code: str


@dataclass
class Page:
    name: str
    rows: list
    merged: tuple = ()
    """Each as top, bottom, left and right, counted from 0."""
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()
    state: int = 0
    """Visible, hidden or very hidden."""

    def cells(self):
        return [(r, c, cell) for r, row in enumerate(self.rows) for c, cell in enumerate(row) if cell is not None]


def write_book(path, pages):
    {".xlsx": _xlsx, ".xlsb": _xlsb, ".xls": _xls, ".ods": _ods}[path.suffix](path, pages)
    return path


def _codes(pages):
    return sorted({cell.code for page in pages for _, _, cell in page.cells() if isinstance(cell, Formatted)})


def _styled(cell, codes):
    return (codes.index(cell.code) + 1, cell.number) if isinstance(cell, Formatted) else (0, cell)


def _xlsx(path, pages):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for page in pages:
        sheet = book.create_sheet(page.name)
        sheet.sheet_state = ("visible", "hidden", "veryHidden")[page.state]
        for row, column, cell in page.cells():
            made = sheet.cell(row + 1, column + 1, cell.number if isinstance(cell, Formatted) else cell)
            made.number_format = cell.code if isinstance(cell, Formatted) else "General"
        for top, bottom, left, right in page.merged:
            sheet.merged_cells.add(f"{chr(65 + left)}{top + 1}:{chr(65 + right)}{bottom + 1}")
        for row in page.hidden_rows:
            sheet.row_dimensions[row + 1].hidden = True
        for column in page.hidden_columns:
            sheet.column_dimensions[chr(65 + column)].hidden = True
    book.save(path)


def _xlsb(path, pages):
    def packed(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + packed(number >> 7)

    def record(kind, content=b""):
        return packed(kind) + packed(len(content)) + content

    def text(value):
        return pack("<I", len(value)) + value.encode("utf-16-le")

    def cell_record(column, cell):
        style, value = _styled(cell, codes)
        start = pack("<II", column, style)
        if value == NEVER_CALCULATED:
            return record(9, start + bytes(18))
        if value in ERROR_CODES:
            return record(3, start + bytes([ERROR_CODES[value]]))
        return record(6, start + text(value)) if isinstance(value, str) else record(5, start + pack("<d", value))

    def sheet(page):
        content = record(129) + record(148, pack("<4I", 0, len(page.rows) - 1, 0, 9))
        content += b"".join(record(60, pack("<4IH", c, c, 2000, 0, 1)) for c in page.hidden_columns) + record(145)
        for number, row in enumerate(page.rows):
            content += record(0, pack("<IIH3BI", number, 0, 300, 0, 16 if number in page.hidden_rows else 0, 0, 0))
            content += b"".join(cell_record(column, cell) for column, cell in enumerate(row) if cell is not None)
        return content + record(146) + b"".join(record(176, pack("<4I", *area)) for area in page.merged) + record(130)

    codes = _codes(pages)
    listed = (record(156, pack("<II", p.state, n + 1) + text(f"r{n}") + text(p.name)) for n, p in enumerate(pages))
    book = record(131) + record(143) + b"".join(listed) + record(144) + record(157, bytes(24) + b"\1\0") + record(132)
    styles = record(615, pack("<I", len(codes)))
    styles += b"".join(record(44, pack("<H", 164 + n) + text(code)) for n, code in enumerate(codes)) + record(616)
    styles += record(617, pack("<I", len(codes) + 1))
    styles += b"".join(record(47, pack("<HH12x", 0, n)) for n in (0, *range(164, 164 + len(codes)))) + record(618)
    links = "".join(f'<Relationship Id="r{n}" Target="worksheets/sheet{n}.bin"/>' for n in range(len(pages)))
    main = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
    with zipfile.ZipFile(path, "w") as archive:
        link = f'<Relationship Id="r" Type="{main}" Target="xl/workbook.bin"/>'
        archive.writestr("_rels/.rels", f"<Relationships>{link}</Relationships>")
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/styles.bin", styles)
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
        for number, page in enumerate(pages):
            archive.writestr(f"xl/worksheets/sheet{number}.bin", sheet(page))


def _xls(path, pages):
    def record(kind, content=b""):
        return pack("<HH", kind, len(content)) + content

    def text(value, length="<H"):
        return pack(length, len(value)) + b"\1" + value.encode("utf-16-le")

    def cell_record(row, column, cell):
        style, value = _styled(cell, codes)
        start = pack("<3H", row, column, style)
        if value == NEVER_CALCULATED:
            return record(0x06, start + b"\3\0\0\0\0\0\xff\xff" + bytes(6) + pack("<HBH", 3, 0x1E, 2))
        if value in ERROR_CODES:
            return record(0x205, start + bytes([ERROR_CODES[value], 1]))
        return (
            record(0x204, start + text(value)) if isinstance(value, str) else record(0x203, start + pack("<d", value))
        )

    def section(kind, records):
        return record(0x809, pack("<HH12x", 0x600, kind)) + b"".join(records) + record(0x0A)

    def sheet(page):
        records = [record(0x7D, pack("<6H", c, c, 2000, 0, 1, 0)) for c in page.hidden_columns]
        records += [record(0x208, pack("<H10xI", row, 0x20)) for row in page.hidden_rows]
        records += [cell_record(*each) for each in page.cells()]
        return section(0x10, records + [record(0xE5, pack("<5H", 1, *area)) for area in page.merged])

    def opening(start):
        records = [record(0x41E, pack("<H", 164 + n) + text(code)) for n, code in enumerate(codes)]
        records += [record(0xE0, pack("<HH16x", 0, n)) for n in (0, *range(164, 164 + len(codes)))]
        for page, content in zip(pages, sheets, strict=True):
            records.append(record(0x85, pack("<IBB", start, page.state, 0) + text(page.name, "<B")))
            start += len(content)
        return section(5, records)

    codes = _codes(pages)
    sheets = [sheet(page) for page in pages]
    path.write_bytes(_compound_file(opening(len(opening(0))) + b"".join(sheets)))


def _compound_file(stream):
    """A sector for the table, one for the directory, and 16 for the stream."""

    def entry(name, kind, child, start, size):
        return pack("<64sHBB3i36xiQ", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, child, start, size)

    assert len(stream) <= 8192
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + pack("<16x5H6x", 0x3E, 3, 0xFFFE, 9, 6)
    header += pack("<10i", 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0)
    table = pack("<18i", -3, -2, *range(3, 18), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 8192)
    return (
        header.ljust(512, b"\xff") + table.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream.ljust(8192, b"\0")
    )


def _ods(path, pages):
    def cell_element(page, row, column, cell):
        attributes, shown = "", cell
        if cell == NEVER_CALCULATED:
            attributes, shown = 'table:formula="of:=1+1"', None
        elif cell in ERROR_CODES:
            attributes = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        elif isinstance(cell, Formatted):
            kind = "percentage" if cell.code.endswith("%") else "float"
            attributes = f'office:value-type="{kind}" office:value="{cell.number}"'
            shown = str(cell.number).zfill(len(cell.code)) if set(cell.code) == {"0"} else "as the format has it"
        elif cell is not None:
            attributes = 'office:value-type="string"' if isinstance(cell, str) else 'office:value-type="float"'
            attributes += "" if isinstance(cell, str) else f' office:value="{cell}"'
        for top, bottom, left, right in page.merged:
            if (row, column) == (top, left):
                attributes += f' table:number-rows-spanned="{bottom - top + 1}"'
                attributes += f' table:number-columns-spanned="{right - left + 1}"'
        return (
            f"<table:table-cell {attributes}>{'' if shown is None else f'<text:p>{shown}</text:p>'}</table:table-cell>"
        )

    def visibility(number, hidden):
        return ' table:visibility="collapse"' if number in hidden else ""

    def sheet(page):
        content = "".join(f"<table:table-column{visibility(column, page.hidden_columns)}/>" for column in range(9))
        for number, row in enumerate(page.rows):
            cells = "".join(cell_element(page, number, column, cell) for column, cell in enumerate(row))
            content += f"<table:table-row{visibility(number, page.hidden_rows)}>{cells}</table:table-row>"
        style = "hidden" if page.state else "shown"
        return f'<table:table table:name={quoteattr(page.name)} table:style-name="{style}">{content}</table:table>'

    spaces = [
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text", "style")
    ]
    spaces.append('xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"')
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:automatic-styles>"
            '<style:style style:name="hidden" style:family="table"><style:table-properties table:display="false"/>'
            "</style:style></office:automatic-styles><office:body><office:spreadsheet>"
            f"{''.join(map(sheet, pages))}</office:spreadsheet></office:body></office:document-content>",
        )
