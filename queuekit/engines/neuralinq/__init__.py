"""NeuraliNQ (Garyfallos, Liu, Barlet-Ros and Cabellos-Aparicio, 2024): a queue's curves from a network."""

from queuekit.engines.neuralinq.model import NeuralinqModel

__all__ = ["NeuralinqModel"]
