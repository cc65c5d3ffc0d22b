"""The front panel: a display, a knob, buttons and LEDs."""

from loadd.panel.front import running

__all__ = ["running"]
