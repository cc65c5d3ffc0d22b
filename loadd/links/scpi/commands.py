"""The command tree: what each header does."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from loadd import __version__
from loadd.control.progress import State
from loadd.errors import LoaddError
from loadd.links.news import bench_name
from loadd.links.scpi import readings
from loadd.links.scpi.errors import Code, ScpiError
from loadd.links.scpi.instrument import Instrument
from loadd.links.scpi.settings import MODE_WORDS, MOST_STEPS, RAMPS, level_kinds, width_kind
from loadd.links.scpi.syntax import Kind, Number, switch
from loadd.program.limits import YEAR_S

_WIDTHS = ("CURRent:TRANsient:AWIDth", "CURRent:TRANsient:BWIDth")
_ROW = Number("", 0, MOST_STEPS, whole=True)
_BYTE = Number("", 0, 255, whole=True)
_OPERATION_COMPLETE = 1
_LOCAL_KEY = 8


@dataclass(frozen=True)
class Command:
    """`do` and `ask` are given the values that `takes` and `ask_takes` have read."""

    header: str
    do: Callable[..., object] | None = None
    takes: tuple[Kind | None, ...] = ()  # None: the text, for a value that depends on a setting
    ask: Callable[..., object] | None = None
    ask_takes: tuple[Kind, ...] = ()
    keys: tuple[str, ...] = ()  # the settings that it changes
    switches_on: bool = False  # unless its value is false; `do` is given the client first


def all_commands(load: Instrument) -> list[Command]:
    groups = (_common, _input, _settings, _pulse_timing, _list_rows, _measurements, _system)
    return [command for group in groups for command in group(load)]


def _common(load: Instrument) -> Iterator[Command]:
    registers = load.registers
    identity = f"loadd,{load.remote.status().board},{bench_name(load.service)},{__version__}"

    def clear() -> None:
        registers.clear()
        load.refused.clear()

    def next_error() -> str:
        if len(registers.errors) <= 1:
            load.refused.clear()
        return registers.next_error()

    def complete() -> None:
        load.settled_status()
        registers.events |= _OPERATION_COMPLETE

    yield Command("*IDN", ask=lambda: identity)
    yield Command("*RST", load.reset)
    yield Command("*CLS", clear)
    yield Command("*OPC", complete, ask=lambda: load.settled_status() and 1)
    yield Command("*WAI", load.settled_status)
    yield Command("*TST", ask=lambda: int(bool(load.remote.status().fault)))
    yield Command("*OPT", ask=lambda: 0)
    yield Command("*ESR", ask=registers.take_events)
    yield Command("*STB", ask=registers.status_byte)
    for name in registers.masks:

        def set_mask(bits: float, name: str = name) -> None:
            registers.masks[name] = int(bits)

        yield Command(name, set_mask, (_BYTE,), partial(registers.masks.get, name))
    yield Command(":SYSTem:ERRor[:NEXT]", ask=next_error)
    yield Command(":SYSTem:ERRor:COUNt", ask=lambda: len(registers.errors))


def _input(load: Instrument) -> Iterator[Command]:
    def set_input(client: object, on: bool) -> None:
        if on:
            load.switch_on(client)
        else:
            load.switch_off()

    def is_on() -> int:
        return int(load.remote.status().state == State.RUNNING)

    for header in ("[:SOURce]:INPut[:STATe]", ":OUTPut[:STATe]"):
        yield Command(header, set_input, (switch(),), is_on, switches_on=True)
    for header in ("*TRG", ":TRIGger[:IMMediate]"):
        yield Command(header, load.trigger, switches_on=True)


def _settings(load: Instrument) -> Iterator[Command]:
    lacking = [word for mode, word in MODE_WORDS.items() if mode not in load.circuit.modes]

    def store(key: str, value: Any) -> None:
        if key in lacking:
            raise ScpiError(Code.HARDWARE_MISSING, f"this board has no constant {key.lower()}.")
        is_new = value != load.value(key)
        load.set({key: value})
        # Or this list would take levels from a longer one, or from one in another unit.
        if key == "LIST:STEP" or (key == "LIST:MODE" and is_new):
            rows = range(int(value) if key == "LIST:STEP" else 0, MOST_STEPS + 1)
            load.forget([f"LIST:LEVel {row}" for row in rows])

    def show(key: str, end: float | None = None) -> str:
        return load.settings[key].kind.show(load.value(key) if end is None else end)

    for key, (header, kind) in load.settings.items():
        ends = (kind,) if isinstance(kind, Number) else ()  # as in `CURR? MAX`
        yield Command(header, partial(store, key), (kind,), partial(show, key), ends, (key,))


def _pulse_timing(load: Instrument) -> Iterator[Command]:
    """Three other ways to give the two widths."""
    least_s = width_kind(load.circuit).least

    def period_s() -> float:
        return math.fsum(map(load.value, _WIDTHS))

    def duty() -> float:
        return float(load.value(_WIDTHS[0]) / period_s())

    def retime(new_period_s: float, new_duty: float) -> None:
        widths_s = new_period_s * new_duty, new_period_s * (1 - new_duty)
        if min(widths_s) < least_s - 1e-9:
            raise ScpiError(
                Code.DATA_OUT_OF_RANGE, f"each level must last {least_s:g} s. Lengthen the period."
            )
        load.set(dict(zip(_WIDTHS, widths_s, strict=True)))

    ways: dict[str, tuple[Number, Callable[[float], None], Callable[[], float]]] = {
        "PERiod": (
            Number("s", 2 * least_s, YEAR_S, 2 * max(least_s, 1), bare=1e-3),
            lambda value_s: retime(value_s, duty()),
            period_s,
        ),
        "FREQuency": (
            Number("Hz", 1 / YEAR_S, 0.5 / least_s, 0.5 / max(least_s, 1)),
            lambda value_hz: retime(1 / value_hz, duty()),
            lambda: 1 / period_s(),
        ),
        "ADUTy": (
            Number("%", 0.01, 99.99, 50),
            lambda percent: retime(period_s(), percent / 100),
            lambda: 100 * duty(),
        ),
    }
    for word, (kind, store, read) in ways.items():
        ask = partial(lambda kind, read: kind.show(read()), kind, read)
        yield Command(f"[:SOURce]:CURRent:TRANsient:{word}", store, (kind,), ask, keys=_WIDTHS)


def _list_rows(load: Instrument) -> Iterator[Command]:
    levels, width = level_kinds(load.ratings, load.circuit), width_kind(load.circuit)

    def kind_of(word: str) -> Number:
        return width if word == "WIDth" else levels[load.value("LIST:MODE")]

    def store(word: str, row: float, text: str) -> None:
        key = f"LIST:{word} {row:.0f}"
        try:
            load.set({key: kind_of(word).read(text)})
        except LoaddError:
            load.note_refusal(key)
            raise

    def show(word: str, row: float = 0) -> str:
        value = load.value(f"LIST:{word} {row:.0f}")
        return kind_of(word).show(kind_of(word).default if value is None else value)

    for word in ("LEVel", "WIDth"):
        header = f"[:SOURce]:LIST:{word}"
        yield Command(header, partial(store, word), (_ROW, None), partial(show, word), (_ROW,))


def _measurements(load: Instrument) -> Iterator[Command]:
    for root, status in (("MEASure", load.settled_status), ("FETCh", load.remote.status)):
        for word in MODE_WORDS.values():
            ask = partial(readings.measure, load, status, word)
            yield Command(f":{root}[:SCALar]:{word}[:DC]", ask=ask)
        for word in readings.TOTALS:
            yield Command(f":{root}:{word}", ask=partial(readings.total, load, word))
    for name in RAMPS:
        yield Command(f"[:SOURce]:{name}:RESult", ask=partial(readings.trip_level, load, name))
        yield Command(f"[:SOURce]:{name}:PASS", ask=partial(readings.verdict, load, name))


def _system(load: Instrument) -> Iterator[Command]:
    def lacks(what: str, *_: object) -> None:
        raise ScpiError(Code.HARDWARE_MISSING, what)

    def press(key: float) -> None:
        if key != _LOCAL_KEY:
            lacks("loadd has none of the Rigol's keys.")

    yield Command(":SYSTem:VERSion", ask=lambda: "1999.0")
    # Remote and local are the same state: the panel's stop must always work.
    yield Command(":SYSTem:REMote", lambda: None)
    yield Command(":SYSTem:LOCal", lambda: None)
    yield Command(":DEBug:KEY", lambda _: None, (switch(),))
    yield Command(":SYSTem:KEY", press, (_BYTE,))
    slew = partial(lacks, "the regulator sets the slew rate.")
    for ending in ("[:BOTH]", ":POSitive", ":NEGative"):
        yield Command(f"[:SOURce]:CURRent:SLEW{ending}", slew, (None,), slew)
    yield Command("[:SOURce]:LIST:SLEW", slew, (None, None), slew, (_ROW,))
