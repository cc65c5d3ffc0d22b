"""An electronic load and battery tester for the Raspberry Pi."""

__version__ = "0.1.0"
