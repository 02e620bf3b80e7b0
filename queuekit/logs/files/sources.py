"""Paths and uploads as named bytes, unpacked, within the limits."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from queuekit.core.errors import InputError

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 250_000_000
MAX_FILES = 1_000

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


@dataclass(frozen=True)
class Upload:
    """A file's name and content."""

    name: str
    content: bytes = field(repr=False)


Source = str | os.PathLike[str] | bytes | Upload
Sources = Source | Sequence[Source]


@dataclass
class Allowance:
    """What is left of the limits, which hold for all the files of one log together."""

    bytes_left: int = field(default_factory=lambda: MAX_BYTES)
    rows_left: int = field(default_factory=lambda: MAX_ROWS)

    def spend_bytes(self, size: int, state: str = "") -> None:
        """Refuse more than the limit."""
        self.bytes_left -= size
        if self.bytes_left < 0:
            raise InputError(
                f"This is too large{state}: the limit is {MAX_BYTES / 1e6:g} MB for all files together. "
                "Export fewer days or fewer columns."
            )

    def check_size(self, rows: int, columns: int = 1) -> None:
        """Refuse a table before it is parsed. Titles and footers may take it a little past the limit on rows."""
        if rows > self.rows_left + 100:
            self.spend_rows(rows)
        if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
            raise InputError(
                f"This table spans {rows:,} rows and {columns:,} columns: the limit is {MAX_COLUMNS:,} columns "
                f"and {MAX_CELLS:,} cells."
            )

    def spend_rows(self, rows: int) -> None:
        """Refuse more than the limit."""
        self.rows_left -= rows
        if self.rows_left < 0:
            raise InputError(
                f"This has too many rows: the limit is {MAX_ROWS / 1e6:g} million ({MAX_ROWS:,}) for all files "
                "together. Export fewer days, or counts by interval."
            )


@contextmanager
def about(name: str) -> Iterator[None]:
    """Put the file's name before any message raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{name}: {error.args[0]}",) if name else error.args
        raise


def opened(sources: Sources, allowance: Allowance) -> list[Upload]:
    """Each file, with zip and gzip archives replaced by what they hold."""
    several = [sources] if isinstance(sources, str | os.PathLike | bytes | Upload) else list(sources)
    uploads: list[Upload] = []
    for source in several:
        name = (
            source.name
            if isinstance(source, Upload)
            else ""
            if isinstance(source, bytes)
            else Path(source).name
        )
        name = "".join(c if c.isprintable() else "?" for c in name)
        with about(name):
            uploads += _unpacked(Upload(name, _content(source, allowance)), allowance)
    if not 1 <= len(uploads) <= MAX_FILES:
        raise InputError(f"There are {len(uploads):,} files to read; give from 1 to {MAX_FILES:,}.")
    return uploads


def _content(source: Source, allowance: Allowance) -> bytes:
    if isinstance(source, Upload | bytes):
        content = source if isinstance(source, bytes) else source.content
        allowance.spend_bytes(len(content))
        return content
    try:
        size = Path(source).stat().st_size
        allowance.spend_bytes(size)
        with Path(source).open("rb") as file:
            content = file.read(size or allowance.bytes_left + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"Cannot read {os.fspath(source)}: {error.strerror}.") from None
    allowance.spend_bytes(len(content) - size)
    return content


@contextmanager
def _archive_errors() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise InputError(
            "This workbook or archive is damaged, cut short or locked with a password. Export or download it again."
        ) from None


def _unpacked(upload: Upload, allowance: Allowance, nested: bool = False) -> list[Upload]:
    packed = io.BytesIO(upload.content)
    if upload.content.startswith(b"\x1f\x8b") and not nested:
        allowance.spend_bytes(-len(upload.content))
        pieces = []
        with _archive_errors(), gzip.open(packed) as file:
            while piece := file.read(1 << 24):
                allowance.spend_bytes(len(piece), " once unpacked")
                pieces.append(piece)
        return _unpacked(Upload(upload.name, b"".join(pieces)), allowance, nested=True)
    if not upload.content.startswith(b"PK\x03\x04"):
        return [upload]
    with _archive_errors(), zipfile.ZipFile(packed) as archive:
        allowance.spend_bytes(
            sum(m.file_size for m in archive.infolist()) - len(upload.content), " once unpacked"
        )
        if _WORKBOOK_PARTS & set(archive.namelist()):
            if archive.testzip():  # This also proves the sizes that the archive declares.
                raise zipfile.BadZipFile
            return [upload]
        if nested or "[Content_Types].xml" in archive.namelist():
            raise InputError(
                "This is a document or a nested archive, not a table. Give the CSV or Excel file itself."
            )
        members = [
            m for m in archive.infolist() if not m.is_dir() and PurePosixPath(m.filename).name[:1] != "."
        ]
        inner = [Upload(PurePosixPath(m.filename).name, archive.open(m).read(m.file_size)) for m in members]
    return [file for member in inner for file in _unpacked(member, allowance, nested=True)]
