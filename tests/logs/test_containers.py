"""Workbooks and archives, the limits on size, and files that are damaged or are no table."""

import gzip
import io
import random
import struct
import zipfile
from datetime import date

import pandas as pd
import pytest
import xlsxwriter

from queuekit.core.errors import InputError
from queuekit.logs import LogMapping, Upload, read_log
from queuekit.logs.account import Question
from queuekit.logs.files import sources

ROWS = [["Arrival", "Wait (s)"], ["2026-03-09 09:00:10", 3], ["2026-03-09 09:01:10", 4]]
CSV = "".join(f"{time},{wait}\n" for time, wait in ROWS).encode()


def xlsx(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def xls(rows):
    """The least that makes an Excel 97 workbook: BIFF8 records in a compound file."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def cell(row, column, value):
        place = struct.pack("<HHH", row, column, 0)
        if isinstance(value, str):
            return record(0x204, place + struct.pack("<HB", len(value), 1) + value.encode("utf-16-le"))
        return record(0x203, place + struct.pack("<d", value))

    def entry(name, kind, child, start, size):
        fields = name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, child, start, size
        return struct.pack("<64sHBBiii36xiQ", *fields)

    begin_book, begin_sheet = (record(0x809, struct.pack("<HH12x", 0x600, kind)) for kind in (5, 16))
    book = begin_book + record(0x85, struct.pack("<IHBB", 41, 0, 5, 0) + b"Calls") + record(0xA)
    cells = b"".join(cell(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row))
    stream = (book + begin_sheet + cells + record(0xA)).ljust(4096, b"\0")
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H10x8i", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    chains = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = (header + bytes(4)).ljust(512, b"\xff"), chains.ljust(512, b"\xff"), directory.ljust(512, b"\0")
    return b"".join(sectors) + stream


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def ods(rows):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in rows)
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<office:spreadsheet><table:table table:name="Calls">{body}</table:table></office:spreadsheet>',
    }
    return zipped(**parts)


CONTAINERS = {
    "ods": ods(ROWS),
    "xlsx": xlsx(Notes=[["Made for the weekly meeting"]], Calls=ROWS),
    "xls": xls(ROWS),
    "a web page saved as xls": pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_html(index=False).encode(),
    "gzip": gzip.compress(CSV, mtime=0),
    "zip": zipped(calls=CSV),
    "text": CSV,
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_a_container(kind):
    assert list(read_log(CONTAINERS[kind]).rows["wait"]) == [3, 4]


def test_cells_that_excel_formats_as_dates_times_and_durations():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(3, 2, ["Date", "Time", "Wait", "Talk"])
        cells = {
            "dd/mm/yyyy": date(2026, 3, 4),
            "hh:mm": 0.375,
            "mm:ss": 20 / 86400,
            "[h]:mm:ss": 200 / 86400,
        }
        for column, (pattern, value) in enumerate(cells.items(), 2):
            sheet.write(4, column, value, book.add_format({"num_format": pattern}))
    row = read_log(content.getvalue()).rows.loc[0]
    assert row[["arrival", "wait", "handle"]].tolist() == [pd.Timestamp("2026-03-04 09:00"), 20, 200]


def test_a_choice_of_sheet():
    book = xlsx(March=ROWS, April=[ROWS[0], ["2026-04-09 09:00:10", 8]])
    with pytest.raises(Question, match=r'"March", "April".*--sheet'):
        read_log(book)
    assert list(read_log(book, LogMapping(sheet="april")).rows["wait"]) == [8]
    assert list(read_log(book, LogMapping(sheet="*")).rows["wait"]) == [3, 4, 8]
    with pytest.raises(InputError, match='no sheet "May"'):
        read_log(book, LogMapping(sheet="May"))


DAMAGED = {
    "empty": (b"", "is empty"),
    "blank lines": (b"\xef\xbb\xbf\r\n\r\n", "is empty"),
    "header only": (b"arrival,wait\n", "no rows of data"),
    "letter": (b"Dear all,\nhere it is.\n", "not a log"),
    "noise": (random.Random(0).randbytes(5000), "binary file"),
    "pdf": (b"%PDF-1.7 ...", "a PDF"),
    "scenario": (b'{"format": 1}', "This is JSON"),
    "half an xlsx": (CONTAINERS["xlsx"][:2000], "cut short"),
    "half an xls": (CONTAINERS["xls"][:700], "cut short"),
    "half a gzip": (CONTAINERS["gzip"][:40], "cut short"),
    "open quotation": (CSV + b'2026-03-09 09:02:10,"5\n' + CSV[17:], "quotation mark"),
}


@pytest.mark.parametrize("kind", DAMAGED)
def test_a_damaged_file_is_named_with_its_cause(kind):
    content, cause = DAMAGED[kind]
    with pytest.raises(InputError, match=f"^march.csv: .*{cause}"):
        read_log(Upload("march.csv", content))


def test_a_last_row_cut_short_is_skipped_and_counted():
    log = read_log(CSV + b"2026-03-09 09:0")
    assert (len(log.rows), log.account.skipped) == (2, {"cut off at the end of the file": 1})


@pytest.mark.parametrize("kind", ["text", "xlsx", "zip"])
def test_random_damage_gives_a_log_or_a_message(kind):
    rng, refused = random.Random(1), 0
    for _ in range(40):
        content = bytearray(CONTAINERS[kind])
        for _ in range(3):
            content[rng.randrange(len(content))] = rng.randrange(256)
        try:
            assert len(read_log(bytes(content[: rng.randint(len(content) // 2, 2 * len(content))])).rows) <= 3
        except InputError:
            refused += 1
    assert refused


def test_a_file_over_500_mb_is_refused_unread(tmp_path):
    with (tmp_path / "vast.csv").open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(InputError, match="the limit is 500 MB"):
        read_log(tmp_path / "vast.csv")


def test_over_5_million_rows_are_refused():
    with pytest.raises(InputError, match="the limit is 5 million"):
        read_log(b"arrival\n" + b"1\n" * 5_001_000)


@pytest.mark.parametrize(
    "pack", [gzip.compress, lambda data: zipped(calls=data), lambda _: xlsx(Calls=ROWS * 900)]
)
def test_the_unpacked_size_counts(pack, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 100_000)
    packed = pack(CSV * 2000)
    assert len(packed) < 100_000
    with pytest.raises(InputError, match="too large once unpacked"):
        read_log(packed)


def test_the_limits_hold_for_all_files_together(monkeypatch):
    monkeypatch.setattr(sources, "MAX_ROWS", 3)
    assert len(read_log(CSV).rows) == 2
    with pytest.raises(InputError, match="too many rows"):
        read_log([CSV, CSV])


def test_a_stray_cell_in_a_far_corner_is_refused_before_the_sheet_is_filled():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "Arrival")
        sheet.write("XFD5000", "x")
    with pytest.raises(InputError, match="column XFD: the limit"):
        read_log(content.getvalue())


def test_progress_rises_and_can_stop_the_reading():
    shares = []
    read_log([CSV, CSV], progress=lambda share, _: shares.append(share))
    assert len(shares) > 4
    assert shares == sorted(shares)

    def cancel(share, _):
        if share > 0:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        read_log(CONTAINERS["xlsx"], progress=cancel)
