"""Whole commands with default options, as a user runs them, by the wall clock. They need two idle cores.

python -m benchmarks.commands [--release FOLDER] [--turns 3] [paper] [europe] [pumps] [drives] [drinks] [explore]
    [chain] [zones] [seasons]

FOLDER holds a checkout of the last release. A command and its baseline run in turn, and each gives its median.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import twin
from benchmarks.planning import CASES
from benchmarks.timing import timed
from scenarios.case.calendar import MONTH_DAYS
from scenarios.examples.generate import generate_case

PUMPS = CASES / "networks/pumps"


def row(title, target, turns, own, baseline=None):
    """`own` and `baseline` each run a command."""
    runs = [[command() for command in (own, baseline) if command] for _ in range(turns)]
    seconds, gigabytes = np.median([[(run.seconds, run.gigabytes) for run in turn] for turn in runs], axis=0).T
    beside = f"{seconds[0] / seconds[1]:.2f} times {seconds[1]:.0f} s and {gigabytes[1]:.1f} GB" if baseline else ""
    print(f"| {title} | {seconds[0]:.0f} s | {gigabytes[0]:.1f} GB | {beside} | {target} |", flush=True)


def rows(folder, release):
    """By name: the title, the target, the command and its baseline."""

    def run(case, code=None):
        return lambda: timed("run", case() if callable(case) else case, code=code)

    def saved(name, case):
        def save():
            if not (path := folder / name).exists():
                twin.save_case(case(), path)
            return path

        return save

    months = [{"season": m, "demand_factor": 1 + np.sin(n * np.pi / 6) / 4} for n, m in enumerate(MONTH_DAYS)]
    seasonal = saved("seasonal", lambda: twin.load_case(twin.case_tables("europe") | {"seasons": months}))
    few, many = (saved(f"scale-{scale}", lambda scale=scale: generate_case(scale, 0)) for scale in (1, 10))
    return {
        **{
            name: (f"`twin run {name}`", "0.7 times the release", run(case), release and run(case, release))
            for name, case in (("paper", "paper"), ("europe", "europe"), ("pumps", PUMPS))
        },
        "drives": ("`twin run drives.xlsx`", "120 s", run(CASES / "clients/drives.xlsx")),
        "drinks": ("`twin run drinks.xlsx`", "300 s, 4 GB", run(CASES / "clients/drinks.xlsx")),
        "explore": ("`twin explore pumps`", "twice `run`", lambda: timed("explore", PUMPS), run(PUMPS)),
        "chain": ("`twin run chain-38`", "300 s, 4 GB", run(CASES / "public/chain-38")),
        "zones": ("`twin run` with ten times the zones", "12 times", run(many), run(few)),
        "seasons": ("`twin run europe` with twelve seasons", "3 times", run(seasonal), run("europe")),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--release", type=Path)
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    for code in {None, options.release}:  # Numba compiles on first use
        timed("run", "paper", "--effort", "quick", "--episodes", 10, "--rounds", 0, code=code)
    print("| command | time | memory | beside its baseline | target |\n|---|---|---|---|---|")
    with TemporaryDirectory() as folder:
        known = rows(Path(folder), options.release)
        for name in options.parts or known:
            title, target, *commands = known[name]
            row(title, target, options.turns, *commands)


if __name__ == "__main__":
    main()
