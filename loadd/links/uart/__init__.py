"""The serial protocols of the original boards."""
