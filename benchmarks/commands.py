"""Whole commands with default options, as a user runs them, by the wall clock.

python -m benchmarks.commands [--release FOLDER] [examples] [generated] [chains] [zones] [effort] [ranking]

FOLDER holds an installed checkout of the first release, which then runs beside each command that it is a baseline for.
"""

import argparse
import json
import os
import subprocess
from itertools import pairwise
from math import log
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import pandas as pd
import psutil

import twin
from benchmarks.planning import CASES, peak_memory
from benchmarks.release import python_of
from scenarios.case.network import network_of

HERE = Path(__file__).resolve().parents[1]


class Shell:
    """Runs `twin` in a folder of its own, and prints each row of the table."""

    def __init__(self, folder, release):
        self.folder, self.release = Path(folder), release and Path(release).resolve()

    def twin(self, *arguments, code=HERE):
        """Seconds, gigabytes of all its processes, and what it printed."""
        command = [python_of(code), "-m", "twin", *map(str, arguments)]
        options = {"cwd": self.folder, "env": os.environ | {"PYTHONPATH": str(code)}, "capture_output": True}
        with peak_memory() as samples:
            start = perf_counter()
            done = subprocess.run(command, check=True, text=True, **options)
            return perf_counter() - start, max(samples) - psutil.Process().memory_info().rss / 1e9, done.stdout

    def row(self, title, arguments, target, baseline=()):
        seconds, gigabytes, _ = self.twin(*arguments)
        beside = ""
        if baseline and self.release:
            theirs = self.twin(*baseline, "--out", f"release-{title}", code=self.release)[0]
            beside = f"{seconds / theirs:.2f} times the release's `twin {baseline[0]}`, {theirs:.0f} s"
        print(f"| {title} | {seconds:.0f} s | {gigabytes:.1f} GB | {beside} | {target} |", flush=True)
        return seconds, gigabytes


def examples(shell):
    print(f"| `twin --help` | {min(shell.twin('--help')[0] for _ in range(5)):.2f} s | | | 0.5 s |")
    for name in ("paper", "europe"):
        shell.row(f"`twin run {name}`", ("run", name), "0.5 times", ("run", name))


def generated(shell):
    shell.twin("generate", "large", "--scale", 10, code=shell.release or HERE)
    shell.row("`twin run` at `--scale 10`", ("run", "large"), "15 times", ("plan", "large"))


def chains(shell):
    public, grown = CASES / "public", []
    shell.row("`twin run chain-12-risky`", ("run", public / "chain-12-risky"), "120 s")
    shell.row("`twin stress chain-28`", ("stress", public / "chain-28"), "60 s")
    for name, target in {"chain-22": "", "chain-28": "300 s", "chain-34": "", "chain-38": "900 s, 4 GB"}.items():
        stocks = len(network_of(twin.load_case(public / name)).nodes)
        grown.append((stocks, *shell.row(f"`twin run {name}`, {stocks:,} stocks", ("run", public / name), target)))
    for small, large in (*pairwise(grown), (grown[0], grown[-1])):
        size, time, memory = (log(last / first) for first, last in zip(small, large, strict=True))
        powers = f"time grows as stocks^{time / size:.2f}, and memory as stocks^{memory / size:.2f}"
        print(f"From {small[0]:,} to {large[0]:,} stocks, {powers} (target: 1 at most)")


def zones(shell):
    """The risks at suppliers are taken out, which leaves those at plants and hubs."""
    shell.twin("generate", "wide", "--scale", 100, code=shell.release or HERE)
    risks, suppliers = (pd.read_csv(shell.folder / "wide" / f"{name}.csv") for name in ("risks", "suppliers"))
    risks[~risks["site"].isin(suppliers["supplier"])].to_csv(shell.folder / "wide" / "risks.csv", index=False)
    plan = ("plan", "wide", "--set", "max_scenarios=20")
    planning = shell.twin(*plan, "--out", "plan", code=shell.release or HERE)[0]
    print(f"| `twin plan` at 500 zones{', by the release' * bool(shell.release)} | {planning:.0f} s | | | |")
    simulate = ("simulate", *plan[1:], "--plan", "plan", "--episodes", 200)
    shell.row("200 episodes at 500 zones", simulate, "no longer than that")


def effort(shell):
    for name in ("paper", "europe"):
        for level in ("normal", "quick"):
            seconds, _, printed = shell.twin("run", name, "--effort", level, "--json")
            found = json.loads(printed)
            cost, lost = found["after"]["realised"]["cost"]["mean"], found["prediction"]["re"]
            figures = f"costs {cost:,.0f}; predicts {lost['mean']:,.0f} ± {(lost['high'] - lost['low']) / 2:,.0f} lost"
            print(f"| `twin run {name} --effort {level}` | {seconds:.0f} s | | {figures} | |", flush=True)


def ranking(shell):
    print("twin compare paper:", shell.twin("compare", "paper", "--model", "paper")[2], sep="\n")


def main():
    parts = {part.__name__: part for part in (examples, generated, chains, zones, effort, ranking)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--release")
    args = parser.parse_args()
    print("| command | time | memory | baseline | target |\n|---|---|---|---|---|")
    with TemporaryDirectory() as folder:
        Shell(folder, None).twin("run", "paper", "--effort", "quick", "--episodes", 20)  # Numba compiles on first use
        for name in args.parts or parts:
            parts[name](Shell(folder, args.release))


if __name__ == "__main__":
    main()
