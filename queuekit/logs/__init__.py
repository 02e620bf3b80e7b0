"""A user's file, read into a log of customers or of interval counts."""

from queuekit.logs.files.sources import Upload
from queuekit.logs.mapping import LogMapping
from queuekit.logs.model import CustomerLog, IntervalLog, Log
from queuekit.logs.read import read_log, read_roster

__all__ = ["CustomerLog", "IntervalLog", "Log", "LogMapping", "Upload", "read_log", "read_roster"]
