"""The contract between the simulation, which knows the state, and whoever decides how to respond to it."""

from collections.abc import Callable
from dataclasses import dataclass

from scenarios.plan.flows import Flows


@dataclass(frozen=True)
class State:
    """What is known to be wrong, as sorted (site, severity) pairs, and the levers that cannot be used yet.

    A lever is named by its supplier, plant or hub. One in `waiting` is capped at its undisrupted level.
    """

    severity: tuple[tuple[str, float], ...] = ()
    waiting: frozenset[str] = frozenset()


Responder = Callable[[State], Flows]
"""Gives the flows to run in a state. The answer must depend on the state alone."""
