"""What the first run after installing takes beyond a later one, as Numba compiles the simulation.

python -m benchmarks.first_run [PAIRS] [TWIN'S ARGUMENTS]

Each pair runs the command with an empty cache of its own, and then again. The usual cache is left alone.
"""

import os
import sys
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.timing import timed

CHEAP = ("run", "paper", "--effort", "quick", "--episodes", "10", "--rounds", "0")


def main(pairs: str = "3", *arguments: str) -> None:
    extras = []
    print("twin", *(arguments := arguments or CHEAP))
    for _ in range(int(pairs)):
        with TemporaryDirectory() as cache:
            first, later = (timed(*arguments, environment=os.environ | {"NUMBA_CACHE_DIR": cache}) for _ in range(2))
        extras.append((first.seconds - later.seconds, first.cpu_seconds - later.cpu_seconds))
        print(f"  first: {first}; later: {later}", flush=True)
    wall, cpu = map(median, zip(*extras, strict=True))
    print(f"  the first takes {wall:.1f} s more (target: 15 s at most), and {cpu:.1f} s more of CPU")


if __name__ == "__main__":
    main(*sys.argv[1:])
