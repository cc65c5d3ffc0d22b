"""Chips, as their pins and registers show them."""
