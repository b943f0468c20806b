"""Reading tables that a test writes inline."""

import csv
import io
import json
import zipfile
from html import escape

import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.sources.observation import UnreadableFileError
from fsi_platform.sources.read import read_bytes

DEFAULTS = settings_from()


def read(content, name="table.csv", **reading_settings):
    if isinstance(content, dict | list):
        content = json.dumps(content, ensure_ascii=False)
    settings = settings_from({"reading": reading_settings}) if reading_settings else DEFAULTS
    return read_bytes(content.encode() if isinstance(content, str) else content, name, settings)


def values_of(contents):
    """Values by keys such as `CLOSE 2887 2008-09-30` and `GDP_N 2008Q3`."""
    found = {}
    for one in contents.observations:
        day = one.period
        period = {"D": f"{day}", "M": f"{day:%Y-%m}", "Q": f"{day.year}Q{day.month // 3 + 1}", "A": f"{day.year}"}
        found[" ".join(filter(None, (one.series, one.entity, period[one.frequency])))] = one.value
    return found


def values(content, name="table.csv", **reading_settings):
    return values_of(read(content, name, **reading_settings))


def refusal(content, name="table.csv", kind=UnreadableFileError, **reading_settings):
    with pytest.raises(kind) as caught:
        read(content, name, **reading_settings)
    assert str(caught.value).startswith(f"{name}: ")
    return str(caught.value)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xlsx(formats=None, merged=(), **sheets):
    import openpyxl

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(buffer)
    return buffer.getvalue()


def delimited(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode()


def html(rows):
    body = "".join(f"<tr>{''.join(f'<td>{escape(str(cell))}</td>' for cell in row)}</tr>" for row in rows)
    return f"<html><body><table>{body}</table></body></html>".encode()


def ods(rows):
    """A cell or a row that starts with `<` is written as it is."""

    def cell_of(cell):
        if isinstance(cell, str):
            return cell if cell.startswith("<") else f"<t:table-cell><x:p>{escape(cell)}</x:p></t:table-cell>"
        return f'<t:table-cell o:value-type="float" o:value="{cell}"><x:p>{cell:.0f}</x:p></t:table-cell>'

    body = "".join(
        row if isinstance(row, str) else f"<t:table-row>{''.join(map(cell_of, row))}</t:table-row>" for row in rows
    )
    names = {"o": "office", "t": "table", "x": "text"}.items()
    spaces = " ".join(f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for short, name in names)
    content = f'<o:document-content {spaces}><t:table t:name="data">{body}</t:table></o:document-content>'
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def xls(rows):
    import xlwt

    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet, as_date = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="yyyy/m/d")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, *[as_date] * hasattr(cell, "year"))
    book.save(buffer)
    return buffer.getvalue()


def parquet(rows):
    import pyarrow as pa
    import pyarrow.parquet as pq

    buffer = io.BytesIO()
    pq.write_table(pa.table([list(column) for column in zip(*rows[1:], strict=True)], names=rows[0]), buffer)
    return buffer.getvalue()
