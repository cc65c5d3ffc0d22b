"""Switches a board off knowing only its wiring. It needs no ADC, no daemon and no database."""

import contextlib
from collections.abc import Iterator

from drivers.dac8830 import Dac8830
from drivers.host import Host
from drivers.lines import OutputLine, PinBusyError
from drivers.mcp4921 import Mcp4921
from loadd.boards.wiring import Wiring

_DACS: dict[str, type[Dac8830 | Mcp4921]] = {"dac8830": Dac8830, "mcp4921": Mcp4921}
_PATIENCE_S, _RETRY_S = 1.5, 0.02  # for a control process that is dying, or switching off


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
    left, ends_s = dict(wiring.outputs), host.now_s() + _PATIENCE_S
    while left:
        for use in list(left):
            pin = left.pop(use)
            with attempt(use):
                try:
                    OutputLine(host, pin, use).close()
                except PinBusyError:
                    if host.now_s() > ends_s:
                        raise
                    left[use] = pin
        if left:
            host.sleep(_RETRY_S)
    return problems
