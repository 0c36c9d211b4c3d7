"""Two workers against one on a long simulation, by the wall clock. It needs two idle cores.

python -m benchmarks.parallel [SECONDS]
"""

import sys
import tempfile
from pathlib import Path
from time import perf_counter

import twin
from twin.parallel.runners import open_runner
from twin.running.study import Study
from twin.studies.plan.study import PlanResult
from twin.studies.simulate.study import Simulation, simulate

SECONDS = 60.0  # about how long one worker takes
TRIAL_EPISODES = 50
TARGET = 1.7


def timed(planned: PlanResult, episodes: int, workers: int) -> tuple[float, Simulation]:
    """As a command runs it: starting and stopping the workers counts, and so does the journal."""
    start = perf_counter()
    with tempfile.TemporaryDirectory() as folder, open_runner(workers, journal=Path(folder, "journal")) as runner:
        result = simulate(Study(planned.case, 0, runner), planned.plan, episodes=episodes)
    return perf_counter() - start, result


def main(seconds: float = SECONDS) -> None:
    planned = twin.plan("paper", model="paper", gap=0.05)
    episodes = round(TRIAL_EPISODES * seconds / timed(planned, TRIAL_EPISODES, 1)[0])
    (alone, first), (together, second) = (timed(planned, episodes, workers) for workers in (1, 2))
    print(f"paper, {episodes:,} episodes, wall clock")
    print(f"  one worker   {alone:6.1f} s")
    print(f"  two workers  {together:6.1f} s")
    print(f"  {alone / together:.2f} times as fast (target: at least {TARGET})")
    differing = sum(one != other for one, other in zip(first.episodes, second.episodes, strict=True))
    print(f"  episodes that differ: {differing} (target 0)")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:2]))
