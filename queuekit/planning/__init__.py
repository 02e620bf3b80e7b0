"""The decision: agents for each interval, shifts that cover them, and a backtest of the model behind both."""

from queuekit.planning.backtest import Backtest, backtest
from queuekit.planning.staffing import Plan, staff
from queuekit.planning.targets import Targets

__all__ = ["Backtest", "Plan", "Targets", "backtest", "staff"]
