"""The PWM load's text and semicolon reports."""

from collections.abc import Iterator

from loadd.config.links import Serial
from loadd.control.progress import State
from loadd.links.uart.line import Talker
from loadd.service.service import Service
from loadd.views import Run

_HEADER = ("time", "Current, mA", "Voltage,mV", "mAh", "mwh", "mW")
_DUTY_PER_CODE = 1023 / 65_535


class ReportTalker(Talker):
    """It speaks while its channel runs, at whole multiples of the period."""

    def __init__(self, settings: Serial, service: Service, channel: str) -> None:
        self._settings, self._service, self._channel = settings, service, channel
        self._run_id: int | None = None
        self._periods = self._ticks = 0

    def poll(self) -> Iterator[str]:
        status = self._service.status()
        channel = next(each for each in status.channels if each.name == self._channel)
        if not (run := channel.run) or run.state is not State.RUNNING:
            return
        is_table, periods = (
            self._settings.report == "table",
            int(run.elapsed_s / self._settings.period_s),
        )
        if run.id != self._run_id:
            self._run_id, self._periods, self._ticks = run.id, periods, status.loop.ticks
            if is_table:
                yield self._settings.separator.join(_HEADER) + "\r\n"
        elif periods > self._periods:
            ticks = status.loop.ticks - self._ticks
            self._periods, self._ticks = periods, status.loop.ticks
            if is_table:
                yield (
                    self._settings.separator.join([f"{run.elapsed_s:.0f}", *_fields(run)]) + "\r\n"
                )
            else:
                yield "".join(f"{line}\r\n" for line in _text(run, channel.drive_code, ticks))


def _fields(run: Run) -> list[str]:
    current_ma, voltage_mv = round(1000 * abs(run.current_a)), round(1000 * run.voltage_v)
    totals = [1000 * run.discharge_ah, 1000 * run.discharge_wh]
    if run.setpoint_unit in ("W", "ohm"):
        totals.append(current_ma * voltage_mv / 1000)
    return [str(current_ma), str(voltage_mv), *(f"{each:.2f}" for each in totals)]


def _text(run: Run, drive_code: int, ticks: int) -> Iterator[str]:
    forms = ("Current:{} mA", "Voltage:{} mV", "mah:{}", "mwh:{}", "Power,mW:{}")
    yield from map(str.format, forms, _fields(run))
    yield f"Mosfet Power:{drive_code * _DUTY_PER_CODE:.0f}"
    yield f"Calcs/interval:{ticks}"
