"""Headers and values, as clients write them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Protocol

from loadd.errors import quoted
from loadd.links.scpi.errors import Code, ScpiError

NOT_A_NUMBER, INFINITE = "9.91E+37", "9.9E+37"
_UNIT = re.compile(r"(\*[A-Z]+|:?[A-Z]+1?(?::[A-Z]+1?)*)(\?)?(?:\s+(.*))?")
_NUMBER = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[-+]?\d+)?)\s*([A-Z%]*)")
_PREFIXES = {"": 1.0, "U": 1e-6, "M": 1e-3, "K": 1e3}
_SPELLINGS = {"BATTary": "BATTERY", "VLIMt": "VLIMIT", "ILIMt": "ILIMIT", "MANual": "MANU"}


class Unit(NamedTuple):
    """One command of a line, in upper case."""

    header: str
    is_query: bool
    values: list[str]


def parse_unit(text: str) -> Unit:
    if not (text.isascii() and text.replace("\t", " ").isprintable()):
        raise ScpiError(Code.INVALID_CHARACTER, f"{quoted(text)} is not plain ASCII.")
    if not (match := _UNIT.fullmatch(text.upper())):
        raise ScpiError(Code.SYNTAX_ERROR, f"{quoted(text)} is not like 'CURR 1.5' or 'CURR?'.")
    values = [each.strip() for each in match[3].split(",")] if match[3] else []
    return Unit(match[1], bool(match[2]), values)


@cache
def pattern(written: str) -> re.Pattern[str]:
    """For a header or a word as manuals write it, such as `[:SOURce]:INPut[:STATe]`."""

    def forms(match: re.Match[str]) -> str:
        word = match[0]
        capitals = re.findall("[A-Z]+", word)
        spellings = {
            word.upper(),
            capitals[0],
            "".join(capitals),
            _SPELLINGS.get(word, word.upper()),
        }
        return f"(?:{'|'.join(spellings)})1?"

    optional = written.replace("*", r"\*").replace("[", "(?:").replace("]", ")?")
    return re.compile(re.sub("[A-Za-z]+", forms, optional))


def show_number(value: float) -> str:
    return f"{value:.6f}"


class Kind(Protocol):
    """What a setting may be."""

    @property
    def default(self) -> Any: ...

    def read(self, text: str) -> Any: ...

    def show(self, value: Any) -> str: ...


@dataclass(frozen=True)
class Number:
    unit: str
    least: float
    most: float
    default: float = 0.0  # allowed even outside the range, as zero often means "none"
    bare: float = 1.0  # the size of a number with no suffix, in `unit`
    whole: bool = False
    ceiling: bool = False  # the board's own is tighter than one above its range, and holds

    def read(self, text: str) -> float:
        ends = {"MINimum": self.least, "MAXimum": self.most, "DEFault": self.default}
        for word, value in ends.items():
            if pattern(word).fullmatch(text):
                return value
        value = self._value(text)
        if self.ceiling and math.isfinite(value):
            value = min(value, self.most)
        if not (self.least <= value <= self.most or value == self.default):
            raise ScpiError(
                Code.DATA_OUT_OF_RANGE,
                f"{quoted(text)}: this board takes {self.least:.6g} to {self.most:.6g} "
                f"{self.unit}".rstrip()
                + ".",
            )
        if self.whole and value != int(value):
            raise ScpiError(Code.DATA_TYPE_ERROR, f"{quoted(text)} is not a whole number.")
        return value

    def show(self, value: float) -> str:
        return str(int(value)) if self.whole else show_number(value / self.bare)

    def _value(self, text: str) -> float:
        if not (match := _NUMBER.fullmatch(text)):
            raise ScpiError(Code.DATA_TYPE_ERROR, f"{quoted(text)} is no number, MIN, MAX or DEF.")
        unit = self.unit.upper()
        sizes = {prefix + unit: size for prefix, size in _PREFIXES.items() if unit}
        if unit in ("OHM", "HZ"):  # the standard's two exceptions
            sizes[f"M{unit}"] = 1e6
        if not (size := (sizes | {"": self.bare}).get(match[2])):
            raise ScpiError(Code.INVALID_SUFFIX, f"{quoted(text)}: use {self.unit or 'no unit'}.")
        return float(match[1]) * size


@dataclass(frozen=True)
class Choice:
    words: Mapping[str, Any]  # the first word for each value is the one that a query answers
    default: Any
    lacking: tuple[str, ...] = ()  # words of the dialect that this board has nothing for

    def read(self, text: str) -> Any:
        if any(pattern(word).fullmatch(text) for word in self.lacking):
            raise ScpiError(Code.HARDWARE_MISSING, f"this board cannot do {text}.")
        for word, value in self.words.items():
            if text == word or (word.isalpha() and pattern(word).fullmatch(text)):
                return value
        known = ", ".join(word for word in self.words if word not in self.lacking)
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"{quoted(text)}: use one of {known}.")

    def show(self, value: Any) -> str:
        return re.sub("[a-z]", "", next(word for word, each in self.words.items() if each == value))


def switch(default: bool = False, lacking: tuple[str, ...] = ()) -> Choice:
    return Choice({"1": True, "0": False, "ON": True, "OFF": False}, default, lacking)


def one_of(*words: str, lacking: tuple[str, ...] = ()) -> Choice:
    """Each word is its own value, and the first is the default."""
    return Choice({word: word for word in words}, words[0], lacking)
