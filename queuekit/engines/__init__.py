"""Scenario in, prediction out."""

from queuekit.engines.predict import ENGINE_NAMES, Engine, predict
from queuekit.engines.prediction import Prediction

__all__ = ["ENGINE_NAMES", "Engine", "Prediction", "predict"]
