"""The commands that every front calls."""
