"""PI containers. Products are mixed in a container, but each holds goods of one origin for one next stop."""

from collections.abc import Sequence
from math import ceil, floor


def containers_for(kg: float, container_kg: float | None) -> int:
    """Without a container size, a consignment is handled as one."""
    if kg <= 0:
        return 0
    return 1 if container_kg is None else max(1, ceil(kg / container_kg - 1e-6))


def places(payload_kg: float, container_kg: float) -> int:
    """How many containers a vehicle takes. One that is smaller than a container takes one, partly filled."""
    return max(1, floor(payload_kg / container_kg + 1e-6))


def pack(consignments_kg: Sequence[float], container_kg: float, room: int) -> list[float]:
    """The kilograms of each consignment that go in `room` containers. The emptiest containers are left behind."""
    packed = list(consignments_kg)
    counts = [containers_for(kg, container_kg) for kg in packed]
    for _ in range(sum(counts) - room):
        _, emptiest = min((packed[i] - (count - 1) * container_kg, i) for i, count in enumerate(counts) if count)
        counts[emptiest] -= 1
        packed[emptiest] = counts[emptiest] * container_kg
    return packed
