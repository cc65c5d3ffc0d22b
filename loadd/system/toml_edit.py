"""Changes one key of a TOML file, and leaves its comments and layout alone."""

import json
import re
from collections.abc import Iterator

from loadd.errors import BadInput
from loadd.files import parse_toml

_MOST_VALUE_LINES = 40


def with_key(text: str, dotted: str, value: object) -> str:
    """Each likely edit is tried, and the first that changes just that key is kept."""
    table, _, key = dotted.rpartition(".")
    wanted = parse_toml(text.encode())
    holder = wanted.setdefault(table, {}) if table else wanted
    if holder.get(key) == value:
        return text
    holder[key] = value
    setting = f"{key} = {json.dumps(value, ensure_ascii=False)}"
    for lines in _edits(text.splitlines(), table, key, setting):
        edited = "\n".join(lines) + "\n"
        try:
            if parse_toml(edited.encode()) == wanted:
                return edited
        except BadInput:
            continue
    raise BadInput(f"cannot be changed in a file of this form. Write {setting} yourself.", dotted)


def _edits(lines: list[str], table: str, key: str, setting: str) -> Iterator[list[str]]:
    def matching(pattern: str) -> list[int]:
        return [index for index, line in enumerate(lines) if re.match(pattern, line)]

    for index in matching(rf"\s*{key}\s*="):
        for length in range(1, _MOST_VALUE_LINES):
            yield [*lines[:index], setting, *lines[index + length :]]
    for index in matching(rf"\s*#\s*{key}\s*="):
        yield [*lines[: index + 1], setting, *lines[index + 1 :]]
    if not table:
        yield [setting, *lines]
    for index in matching(rf"\s*\[\s*{table}\s*\]"):
        yield [*lines[: index + 1], setting, *lines[index + 1 :]]
    yield [*lines, "", f"[{table}]", setting]
