"""What a column's name, or a mode cell, means."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from loadd.analysis.logs import vocabulary as words

_LONGEST_NAME = 120
_WORD_BREAK = re.compile(
    r"(?<=[a-z])(?=[mu](?:V|Ah?|Wh?)(?![a-z]))"  # voltagemV
    r"|(?<=[a-z])(?=[A-Z][a-z]{2})|(?<=[a-z][a-z])(?<![a-z][mu])(?=[A-Z])"  # StepTime, BattV
    r"|(?<=[A-Z])(?=[A-Z][a-z]{3})"  # CCCharge
)
_RESPELLINGS = (
    (re.compile(r"\b(m|milli) (amp|volt)"), r"milli\2"),
    (re.compile(r"\b(ma|milliamp\w*) (h|hrs?|hours?)\b"), "mah"),
    (re.compile(r"\b(a|amp\w*) (h|hrs?|hours?)\b"), "ah"),
)
_NAMED_BY = {
    "temperature": words.TEMPERATURE,
    "time": words.TIME,
    "voltage": words.VOLTAGE,
    "current": words.CURRENT,
}
_HUNDREDTHS = {
    quantity: re.compile(rf"[(\[/] ?(c{unit}|[x*]?10 ?m{unit}|[x*]?0[.,]01 ?{unit})\b")
    for quantity, unit in (("voltage", "V"), ("current", "A"))
}
_SYMBOLS = {"u": "voltage", "v": "voltage", "e": "voltage", "i": "current", "t": "time"}


class Meaning(NamedTuple):
    quantity: str = ""  # a key of `UNITS`, or empty
    unit: str | None = None
    rank: int = 0  # the higher of two columns of one quantity is the better


@lru_cache(maxsize=4096)
def spell(name: str) -> str:
    """The name as plain words with single spaces: `StepTime[s]` is `step time s`."""
    text = unicodedata.normalize("NFKC", name[:_LONGEST_NAME])
    text = " ".join(re.findall(r"[^\W\d_]+|\d+", words.fold(_WORD_BREAK.sub(" ", text))))
    for pattern, plain in _RESPELLINGS:
        text = pattern.sub(plain, text)
    return text


def unit_in(name: str, quantity: str) -> str | None:
    """The unit of the quantity that the name holds, if any."""
    if quantity in _HUNDREDTHS and _HUNDREDTHS[quantity].search(name):
        return "cV" if quantity == "voltage" else "cA"
    spellings = words.UNITS[quantity]
    found = [spellings[word] for word in spell(name).split() if word in spellings]
    if quantity == "time":
        # The d of "temps d'essai" is no unit, and h:min:s is a format.
        found = [unit for unit in found if unit != "d" or not re.search(r"\bd\W\w", name)]
        return found[0] if len(set(found)) == 1 else None
    # In `mA (ch A)` or `Volts (mV)`, the prefixed unit is the one that was meant.
    prefixed = [unit for unit in found if unit[0] in "mu"]
    return (prefixed or found)[-1] if found else None


def is_unit(cell: str) -> bool:
    """Whether the cell holds a unit and nothing else."""
    text = spell(cell).removeprefix("in ")
    return any(text in units for units in words.UNITS.values()) or bool(
        re.fullmatch(r"m?wh?|m?ohm|deg [cf]|(h+ )?m+(in)? s+( \w+)?|h+ m+|ss x+", text)
    )


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    text = spell(name)
    if unit := unit_in(name, "charge"):
        return Meaning("charge", unit)
    if "%" not in name and words.COUNTER.fullmatch(text):
        return Meaning("charge", rank=-1)
    if "%" in name or words.OTHER_QUANTITY.search(text):
        return Meaning()
    named = [quantity for quantity, pattern in _NAMED_BY.items() if pattern.search(text)]
    quantity = next((each for each in named if unit_in(name, each)), named[0] if named else "")
    quantity = quantity or _by_symbol(name)
    if not quantity:
        return Meaning()
    unit = unit_in(name, quantity)
    if quantity == "current" and not unit and re.search(r"\b(step|cycle|mode|state)\b", text):
        return Meaning()  # "current" as in "present"
    return Meaning(quantity, unit, bool(named) + bool(unit) + _standing(text, quantity))


def _by_symbol(name: str) -> str:
    """The quantity of a name with no telling word, such as `U [V]`, `T1` or `Cell (mV)`."""
    parts = spell(name).split()
    if not parts:
        return ""
    if "°" in name or "℃" in name or "degc" in parts:
        return "temperature"
    if parts[0] == "t" and len(parts) > 1 and not unit_in(name, "time"):
        is_sensor = parts[1].isdigit() or unit_in(name, "temperature")
        return "temperature" if is_sensor or words.MEASURED.search(parts[1]) else "time"
    for quantity in ("voltage", "current", "time"):
        if parts[-1] in words.UNITS[quantity] and parts[-1] != "d":
            return quantity
    symbols = [_SYMBOLS[part] for part in parts if part in _SYMBOLS]
    return symbols[0] if symbols and len(parts) <= 3 else ""


def _standing(text: str, quantity: str) -> int:
    if quantity == "time":
        if words.NOT_A_CLOCK.search(text) and not words.SINCE.search(text):
            return -8
        return -4 if words.STEP_TIME.search(text) else 2 * bool(words.TOTAL_TIME.search(text))
    if words.SETPOINT.search(text):
        return -8
    if words.SECONDARY.search(text):
        return -4
    numbered = any(part.isdigit() for part in text.split())
    return 2 * bool(words.MEASURED.search(text)) - numbered


@lru_cache(maxsize=256)
def direction_of(cell: str) -> int:
    """1 if the text says charge, -1 if it says discharge, otherwise 0."""
    text = spell(cell).replace("d chg", "dchg").replace("dis charg", "discharg")
    if text in ("c", "d") or re.fullmatch(r"[cd] c[cvpr]|c[cvpr][cd]|cccv[cd]", text):
        return 1 if text[0 if " " in text else -1] == "c" else -1
    if words.NEGATION.search(text):
        return 0
    return bool(words.CHARGE.search(text)) - bool(words.DISCHARGE.search(text))
