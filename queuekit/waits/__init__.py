"""One customer's wait: mixture density networks (Raeis, Tizghadam and Leon-Garcia, 2019) on any log."""

from queuekit.waits.model import WaitForecast, WaitModel
from queuekit.waits.situation import Situation
from queuekit.waits.training import train_wait_model

__all__ = ["Situation", "WaitForecast", "WaitModel", "train_wait_model"]
