"""Fuel burnt on a flat road at constant speed: the comprehensive modal emissions model (paper, section 3.3.1)."""

from scenarios.case.records import Vehicle

AIR_DENSITY = 1.2041  # kg/m³
ROLLING_RESISTANCE = 0.01
GRAVITY = 9.81  # m/s²
DIESEL_EFFICIENCY = 0.9
KJ_PER_LITRE = 44.0 * 737.0  # 44 kJ/g at 737 g/L


def litres_per_km(vehicle: Vehicle) -> float:
    """What the empty vehicle burns: engine friction, rolling its own weight, and air drag."""
    if not vehicle.curb_kg:
        return 0.0
    speed = vehicle.speed_kmh / 3.6
    engine_kj = vehicle.engine_friction * vehicle.engine_speed * vehicle.engine_litres * 1000 / speed
    drag_newtons = 0.5 * vehicle.drag * AIR_DENSITY * vehicle.frontal_area * speed**2
    rolling = vehicle.curb_kg * litres_per_kg_km(vehicle)
    return engine_kj / KJ_PER_LITRE + rolling + _litres_to_push(vehicle, drag_newtons)


def litres_per_kg_km(vehicle: Vehicle) -> float:
    """What each kilogram on board adds."""
    return _litres_to_push(vehicle, GRAVITY * ROLLING_RESISTANCE) if vehicle.curb_kg else 0.0


def _litres_to_push(vehicle: Vehicle, newtons: float) -> float:
    """Fuel to hold a force over one kilometre, which takes as many kJ as it has newtons."""
    return newtons / (vehicle.drivetrain_efficiency * DIESEL_EFFICIENCY * KJ_PER_LITRE)
