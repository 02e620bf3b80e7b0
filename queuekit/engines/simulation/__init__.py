"""Monte Carlo simulation of the G_t/GI/n_t+GI queue: the engine that the others are judged by."""

from queuekit.engines.simulation.run import Simulated, customers, simulate

__all__ = ["Simulated", "customers", "simulate"]
