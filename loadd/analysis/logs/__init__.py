"""Reads other battery testers' log files as they were saved."""

from loadd.analysis.logs.log import Log, Row, open_log
from loadd.analysis.logs.options import LogOptions

__all__ = ["Log", "LogOptions", "Row", "open_log"]
