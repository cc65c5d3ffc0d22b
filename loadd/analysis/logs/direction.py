"""Decides which way the current flows."""

from collections.abc import Sequence
from dataclasses import dataclass

from loadd.analysis.logs.layout import Layout
from loadd.analysis.logs.names import direction_of, spell
from loadd.analysis.logs.survey import Survey
from loadd.analysis.logs.turns import MOST_TURNS
from loadd.errors import BadInput

_BDF_NAMES = (
    {"Test Time / s", "Voltage / V", "Current / A"},
    {"test_time_second", "voltage_volt", "current_ampere"},
)
_PWM_LOAD_NAMES = ["time", "current ma", "voltage mv", "mah", "mwh", "mw"]
_REMEDY = "Give --sign all-discharge or --sign all-charge."


@dataclass(frozen=True)
class Direction:
    """The current is multiplied by `way`, which flips at each of the lines in `turns`."""

    way: int
    turns: Sequence[int] = ()
    magnitude: bool = False  # drop the file's own sign first
    by_mode: bool = False  # a row's mode, if it has one, overrides `way`


_GIVEN = {
    "discharge-negative": Direction(1),
    "discharge-positive": Direction(-1),
    "all-discharge": Direction(-1, magnitude=True),
    "all-charge": Direction(1, magnitude=True),
}


def decide(layout: Layout, survey: Survey) -> Direction:
    sign = layout.table.options.sign
    if sign in _GIVEN:
        return _GIVEN[sign]
    if sign == "from-mode" and not survey.rows_with_mode:
        raise BadInput(
            "No column says charge or discharge. Give --mode-column, or --sign from-voltage."
        )
    if sign == "from-mode":
        direction, sentence = _by_mode(layout, survey)
    elif sign == "from-voltage":
        direction, sentence = _by_turns(survey)
    else:
        direction, sentence = _declared(layout, survey) or _inferred(layout, survey)
    layout.table.notes.append(f"{sentence} (--sign).")
    return direction


def _declared(layout: Layout, survey: Survey) -> tuple[Direction, str] | None:
    table = layout.table
    if layout.opposite:
        other = table.label(layout.opposite.index)
        return Direction(1), f"Current the other way is in {other}"
    if layout.current and any(names.issubset(table.names) for names in _BDF_NAMES):
        doubt = ", though the voltage suggests otherwise" if survey.positive_way() < 0 else ""
        return Direction(1), f"Discharge is negative, as Battery Data Format defines{doubt}"
    if not survey.positive_rows and not survey.negative_rows:
        return Direction(1), "No current flows, so its sign is left as it is"
    return None


def _inferred(layout: Layout, survey: Survey) -> tuple[Direction, str]:
    fewer, more = sorted((survey.positive_rows, survey.negative_rows))
    is_signed = fewer > 1 or fewer * 20 > more
    if survey.rows_with_mode and not is_signed:
        return _by_mode(layout, survey)
    if abs(survey.mode_agreement) * 2 > survey.rows_with_mode:
        return _convention(1 if survey.mode_agreement > 0 else -1, "judging by the mode column")
    way = survey.positive_way()
    if is_signed or survey.negative_rows > survey.positive_rows:
        usual = "as is usual; the voltage does not show it"
        return _convention(way or 1, "judging by the voltage" if way else usual)
    if not survey.turns.is_one_way():
        return _by_turns(survey)
    grounds = "the voltage" if way else "the column names"
    if not (way := way or _named_way(layout)):
        raise BadInput(
            f"The current has no sign, and the voltage does not show its direction. {_REMEDY}"
        )
    what = "charge" if way > 0 else "discharge"
    return Direction(way), f"Positive current is {what}, judging by {grounds}"


def _convention(way: int, grounds: str) -> tuple[Direction, str]:
    return Direction(way), f"Discharge is {'negative' if way > 0 else 'positive'}, {grounds}"


def _named_way(layout: Layout) -> int:
    names = layout.table.names
    if [spell(name) for name in names] == _PWM_LOAD_NAMES:
        return -1
    return direction_of(names[layout.current.index]) if layout.current else 0


def _by_mode(layout: Layout, survey: Survey) -> tuple[Direction, str]:
    turns = survey.turns
    label = layout.table.label(layout.mode_index or 0)
    sentence = f"The direction of the current is taken from {label} (--mode-column)"
    if survey.rows_with_mode < survey.positive_rows + survey.negative_rows:
        sentence += ", or from the voltage where that names none"
    if survey.negative_rows > survey.positive_rows:
        way = -(survey.positive_way() or 1)
        return Direction(way, magnitude=True, by_mode=True), sentence
    if turns.is_one_way():
        if survey.positive_way() * survey.mode_agreement == -survey.rows_with_mode:
            sentence += ", though the voltage suggests otherwise"
        way = survey.positive_way() or (1 if survey.mode_agreement > 0 else -1)
        return Direction(way, magnitude=True, by_mode=True), sentence
    return Direction(turns.first_way, turns.lines, magnitude=True, by_mode=True), sentence


def _by_turns(survey: Survey) -> tuple[Direction, str]:
    turns = survey.turns
    if not turns.first_way or survey.negative_rows > 1 or len(turns.lines) > MOST_TURNS:
        raise BadInput(
            "The voltage does not show where charge and discharge alternate, or the current has a "
            "sign of its own. Give --mode-column, or another --sign."
        )
    what = "charge" if turns.first_way > 0 else "discharge"
    sentence = f"The current has no sign; judging by the voltage, it starts as {what}"
    if turns.lines:
        more = f" and {len(turns.lines) - 1} more" if len(turns.lines) > 1 else ""
        sentence += f" and turns at line {abs(turns.lines[0])}{more}"
    return Direction(turns.first_way, turns.lines, magnitude=True), sentence
