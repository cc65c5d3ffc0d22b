"""Turns a file's bytes into lines of bounded length."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

from loadd.analysis.logs import vocabulary as words
from loadd.errors import BadInput, quoted

LONGEST_LINE = 16_384
TOO_LONG = "\0too long\n"  # stands in for such a line; real lines lose their NULs
_HEAD_BYTES = 65_536
_BLOCK_LINES = 500

_EXPORT = "Export it as CSV or text from the program that wrote it."
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet (.xlsx, .ods) or a zip archive. Save it as CSV, or unpack it.",
    b"\xd0\xcf\x11\xe0": "a spreadsheet (.xls). Save it as CSV.",
    b"\x1f\x8b": "compressed with gzip. Unpack it first.",
    b"%PDF": f"a PDF document. {_EXPORT}",
    b"SQLite format": f"a database. {_EXPORT}",
}
# UTF-32 comes first, because its mark begins like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "cp852", "cp866", "mac-roman"),
    *("gbk", "cp932", "cp949", "big5"),
)
_TELLING = (words.TIME, words.VOLTAGE, words.CURRENT, words.TEMPERATURE, words.DISCHARGE)


@dataclass(frozen=True)
class Text:
    path: Path
    encoding: str

    def lines(self) -> Iterator[str]:
        """Each line with its newline, which the last one may lack."""
        with self._open() as file:
            yield from _lines(file)

    def blocks_from_end(self) -> Iterator[tuple[int, list[str]]]:
        """Blocks of lines, the last block first, each with the number of lines before it."""
        with self._open() as file:
            starts = [file.tell()]
            while list(islice(_lines(file), _BLOCK_LINES)):
                starts.append(file.tell())
            for index in reversed(range(len(starts) - 1)):
                file.seek(starts[index])
                yield index * _BLOCK_LINES, list(islice(_lines(file), _BLOCK_LINES))

    @contextmanager
    def _open(self) -> Iterator[TextIO]:
        try:
            with self.path.open(encoding=self.encoding, errors="replace") as file:
                yield file
        except OSError as error:
            raise _unreadable(self.path, error) from error
        except UnicodeError as error:
            raise BadInput(f"The file is not {self.encoding}. Give another --encoding.") from error

    def ends_in_newline(self) -> bool:
        try:
            with self.path.open("rb") as file:
                file.seek(max(self.path.stat().st_size - 4, 0))
                return file.read(4).rstrip(b"\0").endswith((b"\n", b"\r"))
        except OSError as error:
            raise _unreadable(self.path, error) from error


def _lines(file: TextIO) -> Iterator[str]:
    while line := file.readline(LONGEST_LINE + 1):
        if len(line) > LONGEST_LINE and line[-1] != "\n":
            while line and line[-1] != "\n":
                line = file.readline(LONGEST_LINE)
            yield TOO_LONG
        else:
            yield line.replace("\0", "").replace("\ufeff", "")


def open_text(path: Path, encoding: str | None, notes: list[str]) -> Text:
    head = _read_head(path)
    for magic, what in _NOT_TEXT.items():
        if head.startswith(magic):
            raise BadInput(f"The file is {what}")
    chosen = encoding or _marked_encoding(head) or _wide_encoding(head, notes) or "utf-8"
    try:
        start = head.decode(chosen, "replace").strip("\0\ufeff")
    except (LookupError, ValueError) as error:
        raise BadInput(
            f"{quoted(chosen)} is not a text encoding. Give --encoding a name like cp1252."
        ) from error
    if not start.strip() and len(head) < _HEAD_BYTES:
        raise BadInput("The file is empty. Export the log again.")
    if not start or len(re.findall(r"[\x01-\x08\x0e-\x1a]|\0+", start)) > 2 + len(start) / 25:
        raise BadInput(f"The file is binary. {_EXPORT} If it is text, give --encoding.")
    if not encoding and chosen == "utf-8" and _is_legacy(start):
        chosen = _code_page(head)
        notes.append(f"The text is not UTF-8, and is read as {chosen} (--encoding).")
    return Text(path, chosen)


def _read_head(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise BadInput(f"{path} is a folder, a pipe or a device. Name a saved log file.")
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise _unreadable(path, error) from error


def _unreadable(path: Path, error: OSError) -> BadInput:
    return BadInput(f"Cannot read {path}: {error.strerror}. Check its name and permissions.")


def _marked_encoding(head: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)


def _wide_encoding(head: bytes, notes: list[str]) -> str | None:
    """UTF-16 with no mark: digits and separators leave every other byte zero."""
    head = head.rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 4 or min(even, odd) > len(head) / 20:
        return None
    name = "utf-16-le" if odd > even else "utf-16-be"
    notes.append(f"The text is read as {name} (--encoding).")
    return name


def _is_legacy(as_utf8: str) -> bool:
    """Whether bad bytes outnumber good letters. The last may only have been cut in two."""
    bad = as_utf8[:-1].count("\ufffd")
    return bad > 0 and bad * 2 > len(re.findall(r"[^\x00-\x7f]", as_utf8[:-1]))


def _code_page(head: bytes) -> str:
    """The code page that yields the most known words; no number depends on it."""
    lines = [line for line in head.splitlines() if not line.isascii()]
    foreign = b"\n".join(lines[:200] + lines[200::50])[:8192]

    def known_words(code_page: str) -> int:
        text = words.fold(foreign.decode(code_page, "replace")).replace("_", " ")
        return sum(len(set(pattern.findall(text))) for pattern in (*_TELLING, words.CHARGE))

    return max(_CODE_PAGES, key=known_words)
