"""What is being asked: a queue's arrivals, handle times, patience and roster, frozen and validated."""

from queuekit.scenario.distributions import Distribution
from queuekit.scenario.scenario import Scenario, Staffing

__all__ = ["Distribution", "Scenario", "Staffing"]
