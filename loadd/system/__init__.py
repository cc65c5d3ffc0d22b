"""The computer that loadd runs on: installing it there, and checking it."""
