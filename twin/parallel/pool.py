"""What a set of workers offers, wherever they are."""

from concurrent.futures import Future
from typing import Protocol

from twin.parallel.parcels import Parcel


class Pool(Protocol):
    @property
    def size(self) -> int:
        """How many tasks run at once."""

    @property
    def leaves_a_core(self) -> bool:
        """Whether this process is one of that many."""

    @property
    def ready(self) -> bool:
        """Whether the workers are up. Until they are, this process does the work."""

    def offer(self, seconds_left: float, module: str) -> None:
        """Hear of work that is being done here for want of workers, and start them if it is worth the wait."""

    def submit(self, parcel: Parcel, tasks: bytes) -> Future[bytes | None]:
        """Have a worker call `run_batch`."""

    def recover(self, future: Future[bytes | None]) -> None:
        """Get ready to try a failed batch again, or raise a TwinError that says why not."""

    def check(self) -> None:
        """Raise a TwinError if waiting for answers has become hopeless."""

    def close(self) -> None:
        """Stop at once, whatever is still running."""
