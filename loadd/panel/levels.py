"""The modes that can be set by hand, and the range of each on a channel."""

import math
from typing import Literal, NamedTuple

from loadd.program.ratings import Ratings
from loadd.program.steps import Mode

ModeName = Literal["CC", "CR", "CP", "Pulse"]
UNITS: dict[ModeName, str] = {"CC": "A", "CR": "Ω", "CP": "W", "Pulse": "A"}
PULSE_S = 30
# A battery's voltage, from and to, and its usual cut-off: 1.5 V cells, 3.7 V cells, 12 V lead.
_CUT_OFFS_V = ((0.0, 2.0, 1.0), (2.0, 4.5, 3.0), (10.5, 15.0, 11.2))
_OTHER_CUT_OFF = 0.85  # of the voltage; early for every chemistry, which harms none


class Span(NamedTuple):
    """In whole thousandths, as the display shows them."""

    least: float
    most: float

    @classmethod
    def inside(cls, least: float, most: float) -> "Span":
        return cls(
            max(math.ceil(round(least * 1000, 6)), 1) / 1000,
            math.floor(round(most * 1000, 6)) / 1000,
        )

    def clamp(self, value: float) -> float:
        return min(max(round(value, 3), self.least), self.most)

    def at(self, share: float) -> float:
        """For a potentiometer: logarithmic, so that small currents can be set, and rounded."""
        return self.clamp(float(f"{self.least * (self.most / self.least) ** share:.2g}"))


def level_spans(ratings: Ratings) -> dict[ModeName, Span]:
    """The widest that any battery allows. The service checks a level against the one connected."""
    if not (circuit := ratings.discharge):
        return {}
    if circuit.fixed_ohm:
        return {"CR": Span(circuit.fixed_ohm, circuit.fixed_ohm)}
    low_a, high_a = max(circuit.min_current_a, 0.001), circuit.max_current_a
    low_v, high_v = max(ratings.min_voltage_v, ratings.min_start_v), ratings.max_voltage_v
    spans: dict[ModeName, Span] = {
        "CC": Span.inside(low_a, high_a),
        "CR": Span.inside(low_v / high_a, high_v / low_a),
        "CP": Span.inside(low_v * low_a, min(high_v * high_a, circuit.max_power_w)),
    }
    spans = {name: span for name, span in spans.items() if Mode(name.lower()) in circuit.modes}
    if "CC" in spans and circuit.min_pulse_s <= PULSE_S:
        spans["Pulse"] = spans["CC"]
    return spans


def first_level(mode: ModeName, span: Span) -> float:
    """A light load, on a round number."""
    if mode == "CR":
        return span.clamp(10 ** math.floor(math.log10(span.most)))
    return span.clamp(10 ** math.ceil(math.log10(span.least)))


def usual_cut_off_v(voltage_v: float) -> float:
    usual = (cut_v for low_v, high_v, cut_v in _CUT_OFFS_V if low_v <= voltage_v < high_v)
    return next(usual, round(voltage_v * _OTHER_CUT_OFF, 1))


def step_text(mode: ModeName, level: float, cut_off_v: float) -> str:
    if mode == "Pulse":
        return f"Pulse at {level:g} A on {PULSE_S} s off {PULSE_S} s until {cut_off_v:g} V"
    return f"Discharge at {level:g} {UNITS[mode]} until {cut_off_v:g} V"
