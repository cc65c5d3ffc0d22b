"""The Pi's config.txt. Every change is marked, so that it can be taken out again exactly."""

import re
from collections.abc import Sequence
from pathlib import Path

from loadd.errors import BadInput
from loadd.system.machine import Machine

# Since Bookworm, the second is only a note that points to the first.
BOOT_CONFIGS = (Path("/boot/firmware/config.txt"), Path("/boot/config.txt"))
ENCODING = "latin-1"  # which keeps every byte as it is
_BEGIN, _END = "# loadd begin: 'loadd install' rewrites these lines", "# loadd end"
_ASIDE = "# loadd set aside: "
_BLOCK = re.compile(rf"^{_BEGIN}\r?\n.*?^{_END}(\r?\n|\Z)", re.MULTILINE | re.DOTALL)
_SYNONYMS = {"i2c": "i2c_arm", "i2c1": "i2c_arm"}
_OFF = ("off", "no", "false", "0")


def find(machine: Machine) -> Path | None:
    return next((path for path in BOOT_CONFIGS if machine.at(path).is_file()), None)


def read(machine: Machine, path: Path) -> str:
    return (machine.read(path) or b"").decode(ENCODING)


def with_lines(text: str, lines: Sequence[str]) -> str:
    """`lines` go first: there no filter such as [pi4] applies, and no overlay is in scope."""
    if not lines:
        return without_lines(text)
    newline = "\r\n" if "\r\n" in text else "\n"

    def block(*inner: str) -> str:
        return "".join(each + newline for each in (_BEGIN, *inner, _END))

    # An empty overlay ends the last one's scope, so that later dtparam lines mean what they did.
    parts = [block(*lines, *["dtoverlay="] * any(map(_overlay, lines)))]
    for line in re.findall(r".*\n|.+", without_lines(text)):
        if _clashes(line, lines):
            kept = [each for each in _params(line) if not _clashes(f"dtparam={each}", lines)]
            parts += [block(f"dtparam={','.join(kept)}")] * bool(kept)
            line = _ASIDE + line
        parts.append(line)
    return "".join(parts)


def without_lines(text: str) -> str:
    if text.count(_BEGIN) != text.count(_END):
        raise BadInput(f"config.txt has lost one of the marks '{_BEGIN}' and '{_END}'. Restore it.")
    return re.sub(f"^{_ASIDE}", "", _BLOCK.sub("", text), flags=re.MULTILINE)


def complaints(text: str, lines: Sequence[str]) -> list[str]:
    """What keeps `lines` from taking effect, however the file was written."""
    present = [_bare(line) for line in text.splitlines()]
    present += [f"dtparam={each}" for line in present for each in _params(line)]
    clashing = dict.fromkeys(_bare(line) for line in text.splitlines() if _clashes(line, lines))
    return [f"lacks '{line}'" for line in lines if line not in present] + [
        f"has '{line}' in the way" for line in clashing if line not in lines
    ]


def _bare(line: str) -> str:
    return line.partition("#")[0].strip()


def _params(line: str) -> list[str]:
    key, _, value = _bare(line).partition("=")
    return value.split(",") if key == "dtparam" else []


def _switches(line: str) -> dict[str, bool]:
    pairs = (each.partition("=") for each in _params(line))
    return {_SYNONYMS.get(name, name): value not in _OFF for name, _, value in pairs}


def _overlay(line: str) -> str | None:
    """What an overlay takes hold of, if it is of a kind that a board can need."""
    if not (found := re.match(r"dtoverlay=(spi\d(?=-)|pwm(?!-gpio|-ir)|w1-gpio)", _bare(line))):
        return None
    if found[1] != "w1-gpio":
        return found[1]
    pin = re.search(r"gpiopin=(\d+)", _bare(line))
    return f"w1 on {pin[1] if pin else 4}"


def _clashes(line: str, lines: Sequence[str]) -> bool:
    wanted = {name: on for each in lines for name, on in _switches(each).items()}
    taken = {*map(_overlay, lines), "spi0" if wanted.get("spi") is False else None} - {None}
    return _overlay(line) in taken or any(
        wanted.get(name, on) != on for name, on in _switches(line).items()
    )
