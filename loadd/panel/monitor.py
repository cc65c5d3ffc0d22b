"""The display of a board that only watches voltages."""

from drivers.hd44780 import Frame
from loadd.panel import text
from loadd.panel.address import address_lines
from loadd.panel.menus import PAGE_S, Key
from loadd.panel.text import Size
from loadd.views import MonitorStatus, Status


class MonitorMenu:
    """Its pages turn by themselves, or at any key. An alarm stays in the top row."""

    def __init__(self, size: Size, board: str, url: str) -> None:
        self._size, self._board, self._url = size, board, url
        self._monitor: MonitorStatus | None = None
        self._now_s = self._paged_s = 0.0
        self._page = -1

    def tick(self, status: Status, now_s: float) -> None:
        self._monitor = next((each for each in status.monitors if each.board == self._board), None)
        self._now_s = now_s
        if now_s >= self._paged_s + PAGE_S:
            self.press(Key.RIGHT)

    def press(self, key: Key) -> None:
        self._page, self._paged_s = self._page + (-1 if key is Key.LEFT else 1), self._now_s

    def frame(self) -> Frame:
        size, monitor = self._size, self._monitor
        if monitor and monitor.fault:
            return Frame(size.page(["FAULT"], size.wrap(monitor.fault.message), self._page))
        inputs = monitor.inputs if monitor else []
        lines = [size.spread(each.name, text.reading(each.voltage_v, "V")) for each in inputs]
        if alarms := [each.name for each in inputs if each.alarm]:
            return Frame(size.page([f"ALARM {' '.join(alarms)}"], lines, self._page))
        lines += [""] * (-len(lines) % size.rows)
        return Frame(size.page([], lines + address_lines(self._url, size), self._page))

    def close(self) -> None:
        """It has no settings."""
