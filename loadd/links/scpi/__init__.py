"""SCPI over TCP, in the dialect of the Rigol DL3000. docs/scpi.md has the commands."""
