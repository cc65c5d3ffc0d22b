"""Samples as a Battery Data Format file, or in the form that a European Excel opens."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import islice
from typing import Literal

from loadd.control.progress import Sample
from loadd.views import Run

Dialect = Literal["bdf", "excel"]
_LABELS = (
    "Test Time / s", "Voltage / V", "Current / A", "Unix Time / s", "Cycle Count / 1",
    "Step Count / 1", "Step Type", "Power / W", "Discharging Capacity / Ah",
    "Discharging Energy / Wh", "Charging Capacity / Ah", "Charging Energy / Wh",
    "Ambient Temperature / degC", "Temperature T1 / degC", "Setpoint", "Regulated Value",
    "Output On / 1", "Drive Code / 1",
)  # fmt: skip
_ROWS_PER_CHUNK = 250


def export_csv(samples: Iterable[Sample], dialect: Dialect = "bdf") -> Iterator[str]:
    """In pieces. No user's text is in it, so no cell needs quoting or can be a formula."""
    excel = dialect == "excel"
    text = "\ufeff" * excel + ",".join(_LABELS) + "\n"
    rows = map(_row, samples)
    while text:
        yield text.replace(",", ";").replace(".", ",").replace("\n", "\r\n") if excel else text
        text = "".join(islice(rows, _ROWS_PER_CHUNK))


def file_name(run: Run, dialect: Dialect = "bdf") -> str:
    cell = re.sub(r"[^A-Za-z0-9]+", "-", run.battery.name).strip("-")[:40] or "battery"
    day = datetime.fromtimestamp(run.started_unix_s or run.created_unix_s, UTC)
    return f"loadd__{cell}__{day:%Y%m%d}_{run.id:03d}{'.bdf' * (dialect == 'bdf')}.csv"


def _row(sample: Sample) -> str:
    s = sample
    power_w = s.voltage_v * s.current_a or 0.0
    ambient = "" if s.ambient_c is None else f"{s.ambient_c:.2f}"
    stage = "" if s.temperature_c is None else f"{s.temperature_c:.2f}"
    return (
        f"{s.test_time_s:.4f},{s.voltage_v:.6f},{s.current_a or 0.0:.7f},{s.unix_s:.3f},{s.cycle},"
        f"{s.step},{s.step_type},{power_w:.6f},{s.discharge_ah:.8f},{s.discharge_wh:.8f},"
        f"{s.charge_ah:.8f},{s.charge_wh:.8f},{ambient},{stage},{s.setpoint:.6f},"
        f"{_regulated(s, power_w):.6f},{s.output_on:d},{s.drive_code}\n"
    )


def _regulated(sample: Sample, power_w: float) -> float:
    """What was measured, in the setpoint's unit."""
    match sample.step_type[:2]:
        case "CV":
            return sample.voltage_v
        case "CP":
            return abs(power_w)
        case "CR":
            return abs(sample.voltage_v / sample.current_a) if sample.current_a else 0.0
    return abs(sample.current_a)
