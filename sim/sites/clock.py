"""The order of things within a moment: the bell for each step of the day, and the sites' turns within a step."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import simpy
from simpy.events import NORMAL, EventPriority

from sim.core.tables import STEPS, Duty, Places
from sim.setup.rota import Rota


class Cue(simpy.Event):
    """The event of a turn. No time passes: it follows the moment's ordinary events, and cues with a lower place."""

    def __init__(self, env: simpy.Environment, place: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1 + place))


class Clock:
    """`bells` are the events of each step's next beginning."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self.bells = [env.event() for _ in range(STEPS)]
        self._rota: Rota | None = None
        self._step = self._places = 0
        self._work: dict[tuple[int, int, Duty], list[tuple[int, Places]]] = {}

    def ring(self, step: int, rota: Rota) -> simpy.Event:
        """Begin a step of the day. The event is its end."""
        if rota is not self._rota:
            self._share_out(rota)
        self._step, bell, self.bells[step] = step, self.bells[step], self._env.event()
        bell.succeed()
        return Cue(self._env, self._places)

    def turns(self, owner: int, duty: Duty) -> Iterator[tuple[simpy.Event, Places]]:
        """An owner's turns at a duty in this step, each with its work."""
        for place, work in self._work.get((self._step, owner, duty), ()):
            yield Cue(self._env, place), work

    def _share_out(self, rota: Rota) -> None:
        self._rota, self._places, self._work = rota, 0, defaultdict(list)
        for step, duty, numbers, owners in rota.turns:
            firsts = np.flatnonzero(np.diff(owners, prepend=-np.inf))
            parts = np.split(numbers.astype(np.uint32), firsts[1:])
            for owner, work in zip(owners[firsts].tolist(), parts, strict=True):
                self._work[step, owner, duty].append((self._places, work))
                self._places += 1
