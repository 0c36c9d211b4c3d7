"""How hard to look for a plan."""

from dataclasses import dataclass
from typing import Literal, get_args

from scenarios.common.errors import InputError

EffortLevel = Literal["quick", "normal", "thorough"]
EFFORTS: tuple[EffortLevel, ...] = get_args(EffortLevel)


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The search stops within `gap` of its bound, or when its work is done, so one seed gives one plan.

    A `time_limit`, in seconds, lets it work on while that still pays, and stops it when the time is up.
    `effort` is the user's choice of how much work to do. `quick` marks one of the many plans of a loop or a sweep.
    """

    gap: float = 1e-4
    time_limit: float | None = None
    seed: int = 0
    effort: EffortLevel = "normal"
    quick: bool = False

    @property
    def search(self) -> EffortLevel:
        """The effort for this plan. One of many gets a step less than the user chose."""
        return EFFORTS[max(0, EFFORTS.index(self.effort) - self.quick)]

    def __post_init__(self) -> None:
        if self.effort not in EFFORTS:
            raise InputError(f"the effort is one of {', '.join(EFFORTS)}, not {self.effort!r}")
        if not 0 <= self.gap <= 1:
            raise InputError(f"the gap is a share between 0 and 1, not {self.gap}")
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError(f"the time limit is a number of seconds above 0, not {self.time_limit}")
