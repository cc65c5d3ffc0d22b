"""Switches a board off knowing only its wiring. It needs no ADC, no daemon and no database."""

import contextlib
from collections.abc import Iterator

from drivers.dac8830 import Dac8830
from drivers.host import Host
from drivers.lines import OutputLine
from drivers.mcp4921 import Mcp4921
from loadd.boards.wiring import Wiring

_DACS: dict[str, type[Dac8830 | Mcp4921]] = {"dac8830": Dac8830, "mcp4921": Mcp4921}


def switch_off(wiring: Wiring, host: Host) -> list[str]:
    """Try every output, the quickest first. Returns a sentence for each that failed."""
    problems: list[str] = []

    @contextlib.contextmanager
    def attempt(use: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # whatever it is, the other outputs must still be tried
            problems.append(f"{use}: {error}")

    for use, chip in wiring.dacs.items():
        with attempt(use):
            _DACS[chip](wiring.open_spi(host, use)).close()
    for use in wiring.pwm:
        with attempt(use):
            wiring.open_pwm(host, use, None).close()
    for use, pin in wiring.outputs.items():
        with attempt(use):
            OutputLine(host, pin, use).close()
    return problems
