"""How demand varies from day to day and within a day: arrival models from Poisson to a latent diffusion."""

from queuekit.demand.comparison import compare_demand, fit_demand
from queuekit.demand.model import DemandModel
from queuekit.demand.scenarios import with_demand
from queuekit.demand.scoring import check_demand

__all__ = ["DemandModel", "check_demand", "compare_demand", "fit_demand", "with_demand"]
