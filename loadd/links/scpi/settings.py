"""Every setting of the dialect, with the range that one board gives it."""

from collections.abc import Mapping
from typing import NamedTuple

from loadd.links.scpi.syntax import Choice, Kind, Number, one_of, switch
from loadd.program.document import MOST_REPEATS, MOST_WRITTEN_STEPS
from loadd.program.limits import YEAR_S
from loadd.program.ratings import Circuit, Ratings
from loadd.program.steps import Mode

MOST_STEPS = MOST_WRITTEN_STEPS - 10  # the rest are for repeats and waits
MODE_WORDS = {Mode.CC: "CURRent", Mode.CV: "VOLTage", Mode.CR: "RESistance", Mode.CP: "POWer"}
RAMPS = {"OCP": ("I", Mode.CC), "OPP": ("P", Mode.CP)}  # with the letter that their keys have
_LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"
_SHORTEST_S = 0.1


class Setting(NamedTuple):
    header: str
    kind: Kind


def level_kinds(ratings: Ratings, circuit: Circuit) -> dict[Mode, Number]:
    """Each default draws nothing, or as little as its mode can."""
    low_v, high_v = max(ratings.min_voltage_v, ratings.min_start_v), ratings.max_voltage_v
    least_a, most_a = circuit.min_current_a, circuit.max_current_a
    lightest_ohm = circuit.fixed_ohm or high_v / least_a
    return {
        Mode.CC: Number("A", least_a, most_a),
        Mode.CV: Number("V", low_v, high_v, high_v),
        Mode.CR: Number("ohm", circuit.fixed_ohm or low_v / most_a, lightest_ohm, lightest_ohm),
        Mode.CP: Number("W", least_a * low_v, min(most_a * high_v, circuit.max_power_w)),
    }


def width_kind(circuit: Circuit) -> Number:
    least_s = min(circuit.min_pulse_s, YEAR_S)
    return Number("s", least_s, YEAR_S, max(least_s, 1.0))


def all_settings(ratings: Ratings, circuit: Circuit) -> dict[str, Setting]:
    """By key: the header without its optional words."""
    levels = level_kinds(ratings, circuit)
    floor = Number("V", 0, ratings.max_voltage_v)
    cut_off = Number("V", levels[Mode.CV].least, ratings.max_voltage_v)
    span = Number("s", _SHORTEST_S, YEAR_S)
    kinds: dict[str, Kind] = {
        "FUNCtion": _modes(circuit),
        "FUNCtion:MODE": one_of("FIXed", "LIST", "BATTary", "OCP", "OPP", lacking=("WAVe",)),
        "SENSe": switch(lacking=("1", "ON")),
        "CURRent:VON": floor,
        "TRIGger:SOURce": one_of("MANual", "BUS", lacking=("EXTernal",)),
        "TRANsient[:STATe]": switch(),
        "CURRent:TRANsient:MODE": one_of("CONTinuous", "PULSe", "TOGGle"),
        "CURRent:TRANsient:ALEVel": levels[Mode.CC],
        "CURRent:TRANsient:BLEVel": levels[Mode.CC],
        "CURRent:TRANsient:AWIDth": width_kind(circuit),
        "CURRent:TRANsient:BWIDth": width_kind(circuit),
        "LIST:MODE": _modes(circuit),
        "LIST:COUNt": Number("", 0, MOST_REPEATS, 1, whole=True),
        "LIST:STEP": Number("", 1, MOST_STEPS, 2, whole=True),
        "LIST:END": one_of("OFF", "LAST"),
        f"BATTary{_LEVEL}": levels[Mode.CC],
        "BATTary:VON": floor,
        "BATTary:VSTop": cut_off,
        "BATTary:CSTop": Number("Ah", 1e-6, 100_000, bare=1e-3),
        "BATTary:TIMestop": span,
        **{f"BATTary:{letter}ENabstop": switch(True) for letter in "VCT"},
    }
    kinds |= _mode_kinds(levels, ratings, circuit)
    for name, (letter, mode) in RAMPS.items():
        level = levels[mode]
        kinds |= {
            f"{name}:VON": floor,
            f"{name}:VONDelay": span,
            f"{name}:{letter}SET": level,
            f"{name}:{letter}STEP": Number(level.unit, 1e-4, level.most),
            f"{name}:{letter}DELaystep": width_kind(circuit),
            f"{name}:{letter}MAX": level,
            f"{name}:{letter}MIN": Number(level.unit, 0, level.most),
            f"{name}:V{name}": cut_off,
            f"{name}:T{name}": span,
        }
    return {
        header.partition("[")[0]: Setting(f"[:SOURce]:{header}", kind)
        for header, kind in kinds.items()
    }


def _modes(circuit: Circuit) -> Choice:
    words = {mode.name: mode for mode in MODE_WORDS} | {w: mode for mode, w in MODE_WORDS.items()}
    lacking = tuple(word for word, mode in words.items() if mode not in circuit.modes)
    return Choice(words, next(mode for mode in MODE_WORDS if mode in circuit.modes), lacking)


def _mode_kinds(
    levels: Mapping[Mode, Number], ratings: Ratings, circuit: Circuit
) -> dict[str, Kind]:
    kinds: dict[str, Kind] = {}
    for mode, word in MODE_WORDS.items():
        kinds[word + _LEVEL] = levels[mode]
        for name, unit, least, most in (
            ("VLIMt", "V", levels[Mode.CV].least, ratings.max_voltage_v),
            ("ILIMt", "A", circuit.min_current_a, circuit.max_current_a),
        ):
            kinds[f"{word}:{name}"] = Number(unit, least, most, most, ceiling=True)
        # The board picks its own range, and every one that it has lies inside a higher one.
        top = levels[mode].most
        kinds[f"{word}:RANGe"] = Number(levels[mode].unit, 0, top, top, ceiling=True)
    for word in ("BATTary", "LIST", "OCP"):
        kinds[f"{word}:RANGe"] = kinds["CURRent:RANGe"]
    return kinds
