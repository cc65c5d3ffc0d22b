"""Step strings: PyBaMM's experiment grammar, extended. docs/programs.md has the reference."""

import re
from dataclasses import replace

from loadd.errors import BadInput, quoted
from loadd.program import quantities
from loadd.program.quantities import NUMBER, normalise, positive, quantity
from loadd.program.steps import UNITS, Direction, End, Mode, Pulse, Scale, Step, Until
from loadd.schema import nearest

MOST_CHARACTERS = 300
MIN_LOG_PERIOD_S = 0.01
_EXAMPLE = "'Discharge at 1.4 A until 11 V'"
_VERBS = {
    "discharge": Direction.DISCHARGE,
    "charge": Direction.CHARGE,
    "hold": None,
    "rest": Direction.REST,
    "pulse": Direction.DISCHARGE,
    "drive": None,
}
_MODES = {unit: mode for mode, unit in UNITS.items()}
_THRESHOLDS = {"V": End.VOLTAGE, "A": End.CURRENT, "Ah": End.AH, "Wh": End.WH}
_CLAUSE = re.compile(r",? (?:or )?(for|until) |,? or ")
_FINAL = re.compile(r",? then finish$")
_USUAL = re.compile(r"(?:the )?usual(?: rate)?")
_OF_MOST = re.compile(rf"({NUMBER}) ?% of max(?:imum)?")
_WORDS = {
    "empty": Until(End.VOLTAGE, 1.0, Scale.EMPTY, rising=False),
    "full": Until(End.VOLTAGE, 1.0, Scale.FULL, rising=True),
    "trip": Until(End.TRIP, 0.0, final=True),
}
_PERIOD = re.compile(r" ?\((.+) period\)$")
_PULSE = re.compile(r"(.+?),? on (.+?),? off (.+)")
_TREND = re.compile(r"(-dv|dt/dt|dv/dt) ?[<>]? ?(.+?)(?: over (.+?))?(?: after (.+))?")
_PER_TIME = re.compile(r"(.+?) ?/ ?(s|min|h)( ?/ ?cell)?")


def parse_step(text: str) -> Step:
    if len(text) > MOST_CHARACTERS:
        raise BadInput(f"a step has {MOST_CHARACTERS} characters at most. Shorten it.")
    try:
        return _step(" ".join(text.split()), normalise(text))
    except BadInput as error:
        raise BadInput(f"in {quoted(text, 90)}, {error.message}") from None


def parse_until(text: str) -> Until | None:
    """One end condition; None for `stopped`."""
    text = normalise(text[:MOST_CHARACTERS]).removeprefix("until ")
    if final := _FINAL.search(text):
        until = _until(text[: final.start()])
        return replace(until, final=True)
    return None if text == "stopped" else _until(text)


def _until(text: str) -> Until:
    if text in _WORDS:
        return _WORDS[text]
    if match := _TREND.fullmatch(text):
        return _trend(*match.groups())
    operator = re.match(r"(?:([<>])=?|(above|below) )? ?", text)
    assert operator is not None
    rising = {">": True, "above": True, "<": False, "below": False}.get(operator[1] or operator[2])
    text = text[operator.end() :]
    if share := re.fullmatch(rf"({NUMBER}) ?%(?: of)?(?: capacity)?", text):
        return Until(End.AH, positive(quantities.number(share[1]), text) / 100, Scale.CAPACITY)
    if found := quantity(text):
        return _threshold(found, rising, text)
    if text and (seconds := quantities.duration_s(text)):
        return Until(End.TIME, seconds)
    raise BadInput(
        f"{quoted(text)} is no end condition. Use a voltage, current, time, Ah, Wh or degC, "
        "as in '11 V', or '-dV', 'dT/dt', 'dV/dt', 'empty', 'full', 'trip' or 'stopped'."
    )


def _step(written: str, text: str) -> Step:
    log_period_s = None
    if period := _PERIOD.search(text):
        log_period_s, text = _duration_s(period[1]), text[: period.start()]
        if log_period_s < MIN_LOG_PERIOD_S:
            raise BadInput(f"the period is too short. Use {MIN_LOG_PERIOD_S} s or more.")
    action, *clauses = _CLAUSE.split(text)
    step = _action(written, action)
    if not clauses:
        raise BadInput(
            f"nothing ends the step. Add 'for' or 'until', as in {_EXAMPLE}, or 'until stopped'."
        )
    untils = [
        _time(clause) if word == "for" else parse_until(clause)
        for word, clause in zip(clauses[::2], clauses[1::2], strict=True)
    ]
    return replace(step, untils=tuple(filter(None, untils)), log_period_s=log_period_s)


def _action(written: str, text: str) -> Step:
    verb, _, rest = text.partition(" ")
    if verb not in _VERBS:
        raise BadInput(f"{quoted(verb)} starts no step. {nearest(verb, _VERBS)} Try {_EXAMPLE}.")
    if verb == "rest":
        if rest:
            raise BadInput("a rest has no level. Write it as 'Rest for 10 minutes'.")
        return Step(written, Direction.REST, Mode.REST)
    rest, pulse = rest.removeprefix("at "), None
    if verb == "pulse":
        if not (match := _PULSE.fullmatch(rest)):
            raise BadInput("a pulse needs both times, as in 'Pulse at 1 A on 30 s off 30 s'.")
        rest, pulse = match[1], Pulse(_duration_s(match[2]), _duration_s(match[3]))
    level = _level(rest)
    mode = _MODES.get(level.unit) if level else None
    if verb == "drive" and mode is not Mode.DRIVE:
        raise BadInput("a fixed drive is a share of the output, as in 'Drive at 55 %'.")
    if not level or not mode or (mode is Mode.DRIVE and verb != "drive"):
        raise BadInput(f"{quoted(rest)} is no level. Use A, W, Ohm, V or C, as in {_EXAMPLE}.")
    if pulse and mode is Mode.CV:
        raise BadInput("a voltage cannot be pulsed. Use A, W, Ohm or C.")
    # As in PyBaMM, holding anything but a voltage discharges.
    held = verb == "hold" and mode is not Mode.CV
    direction = Direction.DISCHARGE if held else _VERBS[verb]
    return Step(written, direction, mode, positive(level.value, rest), level.scale, pulse=pulse)


def _time(text: str) -> Until:
    bare = _FINAL.sub("", text)
    return Until(End.TIME, _duration_s(bare), final=bare != text)


def _level(text: str) -> quantities.Quantity | None:
    if _USUAL.fullmatch(text):
        return quantities.Quantity(1.0, "A", Scale.USUAL)
    if not (match := _OF_MOST.fullmatch(text)):
        return quantity(text)
    if (percent := quantities.number(match[1])) > 100:
        raise BadInput(f"{quoted(text)} is more than the most. Use 100 % or less.")
    return quantities.Quantity(percent / 100, "A", Scale.MOST)


def _duration_s(text: str) -> float:
    if not text or not (seconds := quantities.duration_s(text)):
        raise BadInput(f"{quoted(text)} is no time. Use ms, s, min, h or days, as in '10 min'.")
    return seconds


def _threshold(found: quantities.Quantity, rising: bool | None, text: str) -> Until:
    value, unit, scale = found
    if unit == "degC":
        return Until(End.TEMPERATURE, value, rising=rising)
    if unit not in _THRESHOLDS:
        raise BadInput(f"a step cannot end on {quoted(text)}. Use V, A, C, Ah, Wh, degC or a time.")
    if unit == "A" and value < 0 and rising is not None:  # PyBaMM's signed charging current
        value, rising = -value, not rising
    return Until(_THRESHOLDS[unit], positive(value, text), scale, rising)


def _trend(kind: str, size: str, window: str | None, hold_off: str | None) -> Until:
    end, unit, example = {
        "-dv": (End.MINUS_DV, "V", "-dV 10 mV/cell"),
        "dt/dt": (End.DT_DT, "degC", "dT/dt 1 degC/min"),
        "dv/dt": (End.PLATEAU, "V", "dV/dt 1 mV/min over 5 min"),
    }[kind]
    per_s: float | None = 1.0
    if end is not End.MINUS_DV:
        match = _PER_TIME.fullmatch(size)
        size, per_s = (
            (match[1] + (match[3] or ""), _duration_s("1" + match[2])) if match else ("", None)
        )
    if end is End.DT_DT:
        size = re.sub(r"(?<=[\d ])[ck]$", "degc", size)
    found = quantity(size)
    if not found or found.unit != unit or not per_s:
        raise BadInput(f"the condition is incomplete. Write it as '{example}'.")
    hold_off_s = None
    if hold_off:
        hold_off_s = 0.0 if re.fullmatch(r"0 ?[a-z]*", hold_off) else _duration_s(hold_off)
    window_s = _duration_s(window) if window else None
    value = positive(found.value, size) / per_s
    return Until(end, value, found.scale, window_s=window_s, hold_off_s=hold_off_s)
