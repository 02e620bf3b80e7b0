"""Text in any usual encoding, as UTF-8."""

import codecs
import re

from queuekit.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a database",
    b"{\\rtf": "a document",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")
_WESTERN_LETTERS = frozenset("äöüßéèêàçñóíáúÄÖÜÉ")
_EASTERN = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_SAMPLE = 1 << 16


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("queuekit-cp1252", _stray_bytes)


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text without byte-order mark or NULs, and a note if its encoding had to be guessed."""
    for start, what in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"This is {what}, not a table. Export the log as CSV or Excel.")
    notes: list[str] = []
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding) or _unmarked_utf16(
        content
    )
    if encoding:
        content = content.decode(encoding, "replace").encode(errors="replace")
    head = content[:_SAMPLE]
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) + (
        head.count("\ufffd".encode()) if encoding else 0
    )
    if controls > max(1, len(head) / 50) or head.count(0) > 0.8 * len(head):
        raise InputError("This is a binary file, not a table. Export the log as CSV or Excel.")
    if not encoding and not content.isascii():
        content, notes = _from_unknown(content)
    return content.removeprefix(codecs.BOM_UTF8).replace(b"\0", b"").rstrip(b"\x1a"), notes


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _from_unknown(content: bytes) -> tuple[bytes, list[str]]:
    try:
        content.decode()
    except UnicodeDecodeError as error:
        start = content.rfind(b"\n", 0, error.start) + 1
    else:
        return content, []
    around = content[:_SAMPLE] + content[max(start, _SAMPLE) : start + _SAMPLE]
    sample = b"\n".join(dict.fromkeys(re.findall(rb"[A-Za-z ]{0,20}[\x80-\xff][^,;\t\r\n]{0,80}", around)))
    lenient = sample.decode(errors="replace")
    if len(re.findall(r"[^\0-\x7f\ufffd]", lenient)) >= lenient.count("\ufffd") or content.startswith(
        codecs.BOM_UTF8
    ):
        return content.decode(errors="queuekit-cp1252").encode(), []  # UTF-8 with a few stray bytes
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(run for run in runs if run > 2) <= sum(runs) / 2:
        encoding = max(
            _WESTERN, key=lambda name: sum(c in _WESTERN_LETTERS for c in sample.decode(name, "replace"))
        )
    else:
        from charset_normalizer import from_bytes  # slow to import, and seldom needed

        best = from_bytes(sample, cp_isolation=_EASTERN).best()
        encoding = best.encoding if best else "cp1252"
    note = f"The text was read as {encoding}. If names look wrong, choose another encoding (--encoding)."
    return content.decode(encoding, "replace").encode(), [] if encoding == "cp1252" else [note]
