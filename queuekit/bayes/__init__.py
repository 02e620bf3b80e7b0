"""How many servers cost least, when the rates themselves are uncertain (Ausín, Lillo and Wiper, 2004)."""

from queuekit.bayes.costs import Costs, CostTable
from queuekit.bayes.observations import Observations, from_gaps, from_log
from queuekit.bayes.opening import Window
from queuekit.bayes.study import ServerStudy, study_servers

__all__ = [
    "CostTable",
    "Costs",
    "Observations",
    "ServerStudy",
    "Window",
    "from_gaps",
    "from_log",
    "study_servers",
]
