"""The settings of a case."""

from dataclasses import dataclass
from math import inf
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`window_days` is the paper's T*, `pessimism` its λ and `confidence` its δ."""

    period_days: float = 1.0
    window_days: float = 100.0
    detection_days: float = 0.0
    onset_spread_days: float = 0.0
    recovery_level: float = 0.98
    fuzzy_spread: float = 0.0
    pessimism: float = 0.5
    confidence: float = 1.0
    approximation: Literal["lam", "uam"] = "lam"
    fuel_price: float = 0.0
    co2_price: float = 0.0
    driver_wage: float = 0.0
    co2_kg_per_litre: float = 2.63
    circuity: float = 1.25
    max_stops: float = inf
    max_route_hours: float = inf
    driving_hours_per_day: float = 24.0
    container_kg: float | None = None
    dock_minutes: float = 0.0
    max_scenarios: int = 20
    currency: str = ""
    holding_rate: float = 0.0
    max_stock_days: float | None = None
    expected_outage_days: float = 30.0

    @property
    def litre_cost(self) -> float:
        """A litre of fuel with its CO2."""
        return self.fuel_price + self.co2_price * self.co2_kg_per_litre
