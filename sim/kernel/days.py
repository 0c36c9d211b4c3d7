"""The kernel's one entry: any number of days, or of steps of a day, in one call."""

from collections.abc import Callable
from hashlib import blake2b
from pathlib import Path

import numpy as np
from numba import njit

from sim.core import tables
from sim.core.tables import FILLING, NOISY, RECEIVE, STEPS, WORK, Tables
from sim.kernel.compiling import OPTIONS
from sim.kernel.ordering import order
from sim.kernel.selling import sell, take_orders
from sim.kernel.shipping import receive, send, ship
from sim.kernel.taping import tape
from sim.kernel.tracing import trace
from sim.kernel.trips import depart, unload


def _entry() -> Callable[[Tables, int, int, int, int, int], int]:
    """Numba's cache watches this file alone, and what a function encloses. So it encloses a digest of the others."""
    sources = [Path(tables.__file__), *sorted(Path(__file__).parent.glob("*.py"))]
    version = int.from_bytes(blake2b(b"".join(path.read_bytes() for path in sources), digest_size=4).digest())

    def run_steps(t: Tables, begin: int, end: int, mode: int, episode: int, programme_day: int) -> int:
        """Steps are numbered `STEPS` × day + the step of the day. `programme_day` is the programme's first."""
        luck, noisy = np.uint64(episode), mode == NOISY
        for number in range(begin, end):
            day, step = divmod(number, STEPS)
            today = day - programme_day if 0 <= day - programme_day < len(t.planned) else -1
            if step == RECEIVE:
                receive(t, day)
                continue
            if step != WORK:
                unload(t, day)
            elif mode == FILLING:
                for way in range(len(t.links)):
                    link = t.links[way]
                    send(link, t.nodes[link.head], t.calendar, link.rate, day, luck, noisy)
            else:
                take_orders(t, day, luck, noisy)
                order(t, day, today)
                ship(t, day, luck, noisy)
            trace(t, day, step == WORK)
            if step == WORK:
                depart(t, day, today)
            elif mode != FILLING:
                if len(t.node_tape):
                    tape(t, day)
                sell(t, day)
        return version

    try:
        return njit(cache=True, **OPTIONS)(run_steps)
    except RuntimeError:  # there is no folder in which to keep the cache
        return njit(**OPTIONS)(run_steps)


run_steps = _entry()
