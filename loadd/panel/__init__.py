"""The front panel: a display, a knob, buttons and LEDs."""
