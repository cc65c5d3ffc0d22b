"""Measurements and results, as magnitudes."""

from collections.abc import Callable

from loadd.control.progress import State
from loadd.links.scpi.errors import Code, ScpiError
from loadd.links.scpi.instrument import Instrument
from loadd.links.scpi.settings import RAMPS
from loadd.links.scpi.syntax import INFINITE, NOT_A_NUMBER, show_number
from loadd.program.steps import End
from loadd.views import ChannelStatus, Run

TOTALS: dict[str, Callable[[Run], float]] = {
    "CAPability": lambda run: 1000 * run.discharge_ah,  # mAh, as BATTary:CSTop is
    "CAPacity": lambda run: 1000 * run.discharge_ah,
    "WATThours": lambda run: run.discharge_wh,
    "DISChargingTime": lambda run: run.elapsed_s,
}


def measure(load: Instrument, read: Callable[[], ChannelStatus], quantity: str) -> str:
    status = read()
    volts, amps = status.voltage_v, status.current_a
    if amps is not None and quantity == "CURRent":
        return show_number(abs(amps))
    if volts is None or amps is None:
        window = f"{load.ratings.min_voltage_v:.2f} to {load.ratings.max_voltage_v:.2f} V"
        why = status.fault.message if status.fault else f"the voltage is outside {window}."
        load.registers.add(ScpiError(Code.DATA_CORRUPT_OR_STALE, why))
        return NOT_A_NUMBER
    if quantity == "RESistance":
        return show_number(abs(volts / amps)) if amps else INFINITE
    return show_number(abs(volts * amps) if quantity == "POWer" else volts)


def total(load: Instrument, word: str) -> str:
    """Of the channel's present run, or else its last."""
    run = load.last_run()
    return show_number(TOTALS[word](run) if run else 0.0)


def trip_level(load: Instrument, name: str) -> str:
    level = _tripped_at(load, name)
    return NOT_A_NUMBER if level is None else show_number(level)


def verdict(load: Instrument, name: str) -> int:
    level = _tripped_at(load, name)
    return int(level is not None and level >= load.value(f"{name}:{RAMPS[name][0]}MIN"))


def _tripped_at(load: Instrument, name: str) -> float | None:
    run = load.last_run()
    if not (run and run.name == f"SCPI {name} test" and run.state is State.FINISHED):
        return None
    return run.setpoint if run.end_reason in (End.TRIP, End.VOLTAGE) else None
