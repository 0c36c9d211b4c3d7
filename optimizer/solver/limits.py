"""How hard to look for a plan."""

from dataclasses import dataclass

from scenarios.common.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The search stops within `gap` of its bound, or when its work is done, so one seed gives one plan.

    A `time_limit`, in seconds, lets it work on while that still pays, and stops it when the time is up.
    `quick` asks for a good plan with the least work, for loops and sweeps.
    """

    gap: float = 1e-4
    time_limit: float | None = None
    seed: int = 0
    quick: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.gap <= 1:
            raise InputError(f"the gap is a share between 0 and 1, not {self.gap}")
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError(f"the time limit is a number of seconds above 0, not {self.time_limit}")
