"""Opens every board's panel, on the real pins or on simulated ones."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial

from drivers.i2c import open_i2c
from drivers.linux import LinuxHost
from loadd.boards.board import BoardSpec
from loadd.loop.messages import Inject
from loadd.panel.curve import SendCurve
from loadd.panel.panel import Panel
from loadd.service.service import Service
from loadd.sim.panel import SimPanel


class _LinuxPanelHost(LinuxHost):
    """With a pin factory of its own: the control process holds only the power pins."""

    open_i2c = staticmethod(open_i2c)


@contextlib.contextmanager
def running(
    service: Service, address: str, send_curve: SendCurve | None
) -> Iterator[dict[str, SimPanel]]:
    """Yields the simulated panels by board. Hardware that is missing is logged, and left out."""
    settings = service.config.settings
    boards = [board for board in service.boards if board.panel or board.slot_panels]
    simulated = {
        board.name: SimPanel(board, _potentiometer(service, board))
        for board in boards
        if settings.sim.enabled
    }
    real = _LinuxPanelHost(settings.gpio.chip)
    with contextlib.ExitStack() as stack:
        for board in boards:
            panel = Panel(service, board, simulated.get(board.name, real), address, send_curve)
            stack.callback(panel.close)
        yield simulated


def _potentiometer(service: Service, board: BoardSpec) -> Callable[[int], None] | None:
    """A simulated one is part of the circuit, which is in the control process."""
    if getattr(board, "knob_input", None) is None:
        return None
    return partial(_turn, service, board.name)


def _turn(service: Service, board: str, clicks: int) -> None:
    service.inject(Inject(board, "knob-up" if clicks > 0 else "knob-down"))
