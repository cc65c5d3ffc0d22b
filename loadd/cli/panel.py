"""`loadd panel`: a simulated bench's display and LEDs in a terminal, with keys for its controls."""

import argparse
import contextlib
import os
import re
import select
import sys
import termios
import tty
from collections.abc import Iterator
from urllib.parse import quote

from loadd.cli.main import Action
from loadd.cli.options import add_daemon, connect
from loadd.client import Client
from loadd.errors import NotFound, quoted
from loadd.schema import nearest
from loadd.sim.panel import PanelList, PanelView

_POLL_S = 0.1
_STROKE = re.compile(r"\x1b[\[O][0-9;]*[@-~]|.", re.DOTALL)
_ARROWS = {"A": "right", "C": "right", "B": "left", "D": "left"}
_KEYS = {
    **{f"\x1b{lead}{end}": key for lead in "[O" for end, key in _ARROWS.items()},
    "+": "right",
    "-": "left",
    "\n": "push",
    " ": "push",
    "m": "menu",
    **{str(number): f"button{number}" for number in range(1, 10)},
}
_HINTS = {
    "left": "arrows: turn the knob",
    "push": "enter: push the knob",
    "menu": "m: menu button",
    "button1": "1, 2 ...: a slot's button",
}
_QUIT = ("q", "\x04")


def panel(parser: argparse.ArgumentParser) -> Action:
    add_daemon(parser)
    parser.add_argument("--board", metavar="NAME", help="default: the first that has a panel")
    return _panel


def _panel(options: argparse.Namespace) -> int:
    with connect(options) as client:
        view = _fetch(client, options.board)
        if not (sys.stdin.isatty() and sys.stdout.isatty()):
            print("\n".join(_picture(view, underline=False)))
            return 0
        with _whole_terminal():
            _work(client, view)
    return 0


def _fetch(client: Client, board: str | None) -> PanelView:
    panels = {each.board: each for each in client.call(PanelList, "GET", "/sim/panels").panels}
    if not panels:
        raise NotFound("No board on this bench has a panel. Add [panel] to a board file.")
    if board is not None and board not in panels:
        raise NotFound(f"{quoted(board)} is no board with a panel. {nearest(board, panels)}")
    return panels[board or next(iter(panels))]


def _work(client: Client, view: PanelView) -> None:
    path, hold = f"/sim/panels/{quote(view.board, safe='')}/keys", False
    hints = [hint for key, hint in _HINTS.items() if key in view.keys]
    while True:
        holding = "Now the button to hold" if hold else "h, then a button: hold it"
        rows = [*_picture(view, underline=True), "", *hints, holding, "q: leave"]
        print("\x1b[H" + "".join(f"{row}\x1b[K\n" for row in rows), end="", flush=True)
        for stroke in _strokes():
            if stroke in _QUIT:
                return
            if (key := _KEYS.get(stroke)) in view.keys:
                client.call(object, "POST", path, json={"key": key, "hold": hold})
            hold = stroke == "h"
        view = _fetch(client, view.board)


def _strokes() -> list[str]:
    if not select.select([sys.stdin], [], [], _POLL_S)[0]:
        return []
    typed = os.read(sys.stdin.fileno(), 1024).decode(errors="replace")
    return _STROKE.findall(typed or _QUIT[0])


def _picture(view: PanelView, underline: bool) -> list[str]:
    lines = list(view.lines)
    if underline and view.cursor:
        row, at = view.cursor
        lines[row] = f"{lines[row][:at]}\x1b[4m{lines[row][at]}\x1b[24m{lines[row][at + 1 :]}"
    edge = "─" * max(map(len, view.lines), default=0)
    box = [f"┌{edge}┐", *(f"│{line}│" for line in lines), f"└{edge}┘"] if lines else []
    leds = [f"{'●' if lit else '○'} {name}" for name, lit in view.leds.items()]
    return [f"{view.board} (simulated)", *box, *leds]


@contextlib.contextmanager
def _whole_terminal() -> Iterator[None]:
    saved = termios.tcgetattr(sys.stdin)
    try:
        tty.setcbreak(sys.stdin)
        print("\x1b[?1049h\x1b[?25l\x1b[2J", end="")
        yield
    finally:
        print("\x1b[?25h\x1b[?1049l", end="", flush=True)
        termios.tcsetattr(sys.stdin, termios.TCSADRAIN, saved)
