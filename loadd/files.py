"""Reads the TOML and JSON that users write, and finds the files that ship with loadd."""

import codecs
import json
import os
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from loadd.errors import BadInput, quoted
from loadd.schema import nearest

MOST_BYTES = 256 * 1024
_PACKAGE = Path(__file__).parent
# A wheel carries config/ and systemd/ inside the package; a checkout has them beside it.
SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes) -> str:
    """Text as any editor saves it, with plain line ends."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise BadInput(f"line {line} is not {encoding.upper()} text. Save it as UTF-8.") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def parse_json(data: bytes) -> Any:
    try:
        return json.loads(decode(data), object_pairs_hook=_without_repeats)
    except RecursionError:
        raise BadInput("The JSON is nested too deeply. Flatten it.") from None
    except ValueError as error:
        raise BadInput(f"This is not valid JSON: {error}. Correct it.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise BadInput(f"The key {quoted(key)} is given twice. Keep one.")
        table[key] = value
    return table


def read_document(path: Path) -> Any:
    """The data in a TOML or JSON file. Call it inside `blaming(path)`."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise BadInput(f"cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > MOST_BYTES:
        raise BadInput(f"is larger than {MOST_BYTES // 1024} KiB. Shorten it.")
    return parse_json(data) if path.suffix.lower() == ".json" else parse_toml(data)


def parse_toml(data: bytes) -> Any:
    try:
        return _without_dates(tomllib.loads(decode(data)))
    except RecursionError:
        raise BadInput("The TOML is nested too deeply. Flatten it.") from None
    except ValueError as error:
        raise BadInput(f"This is not valid TOML: {error}. {_toml_hint(decode(data))}") from None


def _toml_hint(text: str) -> str:
    """What pasting from a web page or a word processor leaves behind."""
    if "```" in text:
        return "Remove the lines of backticks."
    if "\N{NO-BREAK SPACE}" in text:
        return "The file has no-break spaces: retype them as plain ones."
    return "Text needs straight quotes, and numbers a decimal point."


def _without_dates(data: dict[str, Any]) -> Any:
    """As ISO 8601 text, so that the data is the same as it would be from JSON."""
    return json.loads(json.dumps(data, default=str))


@contextmanager
def blaming(path: Path | str) -> Iterator[None]:
    """Put a file's name in front of any complaint about its contents."""
    try:
        yield
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None


def named_files(kind: str, folder: Path | None = None) -> dict[str, Path]:
    """The shipped boards, batteries or programs, overridden by those in `folder`."""
    folders = [SHIPPED / "config" / kind, *([folder / kind] if folder else [])]
    return {path.stem: path for each in folders for path in sorted(each.glob("*.toml"))}


def find_named(kind: str, name: str, folder: Path | None = None) -> Path:
    """The file behind a name such as `load-12v`. A name that ends in .toml is a path."""
    if name.lower().endswith(".toml"):
        return Path(name) if Path(name).exists() or not folder else folder / name
    known = named_files(kind, folder)
    if name not in known:
        raise BadInput(f"{quoted(name)} is not one of the {kind}. {nearest(name, known)}")
    return known[name]


def replace_file(path: Path, text: str) -> None:
    """Write a file so that a power cut leaves either the old one or the new one."""
    draft = path.with_name(path.name + ".new")
    with draft.open("w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
