"""Ready-made scenarios, all invented."""

from queuekit.scenario.scenario import Scenario


def paper_example(servers: int = 10, amplitude: float = 0.6, period: float = 6.283185307179586) -> Scenario:
    """M_t/H2/n+E2 at a mean load of 1, the base example of Garyfallos, Liu, Barlet-Ros and Cabellos-Aparicio."""
    return Scenario.from_dict(
        {
            "name": "NeuraliNQ paper's example (simulated)",
            "time_unit": "minutes",
            "horizon": 10,
            "step": 0.05,
            "target_wait": 1,
            "arrivals": {"pattern": "sine", "mean_rate": servers, "amplitude": amplitude, "period": period},
            "service": {"family": "hyperexponential", "mean": 1, "scv": 4},
            "patience": {"family": "erlang", "mean": 1, "scv": 0.5},
            "staffing": {"interval": 10, "servers": [servers]},
            "report_interval": 1,
        }
    )


def emergency_department() -> Scenario:
    """Long visits, so the busiest hour for the staff comes well after the busiest hour at the door."""
    per_hour = (4, 8, 13, 16, 16, 14, 12, 11, 12, 11, 8, 5)
    return Scenario.from_dict(
        {
            "name": "Emergency department (simulated)",
            "time_unit": "minutes",
            "horizon": 720,
            "step": 5,
            "target_wait": 15,
            "opens_at": "08:00",
            "arrivals": {"pattern": "steps", "interval": 60, "rates": [count / 60 for count in per_hour]},
            "service": {"family": "lognormal", "mean": 70, "scv": 0.6},
            "patience": {"family": "gamma", "mean": 180, "scv": 0.5},
            "staffing": {"interval": 60, "servers": [7, 12, 18, 21, 21, 19, 17, 15, 16, 15, 12, 8]},
        }
    )
