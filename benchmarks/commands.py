"""Whole commands as a user runs them, beside an empty Python process."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

EXAMPLES = ("tiny", "paper", "europe")


def timed(*arguments, folder):
    start = perf_counter()
    done = subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True, text=True)
    return perf_counter() - start, done.stdout


def main():
    with tempfile.TemporaryDirectory() as folder:

        def twin(*arguments):
            return timed("-m", "twin", *arguments, folder=folder)

        empty = min(timed("-c", "pass", folder=folder)[0] for _ in range(5))
        helped = min(twin("--help")[0] for _ in range(5))
        print(f"twin --help: {helped:.2f} s, {helped / empty:.1f} times an empty Python (target: under 0.5 s)")
        for name in EXAMPLES:
            seconds, printed = twin("run", name, "--json")
            size = Path(folder, "twin-results", name, "report.html").stat().st_size / 1e6
            plans = len(json.loads(printed)["rounds"])
            target = " (target: about 60 s or less)" if name == "paper" else ""
            print(f"twin run {name}: {seconds:.0f} s{target}, {plans} plans simulated, report {size:.1f} MB")
        print("twin compare paper:", twin("compare", "paper")[1], sep="\n")


if __name__ == "__main__":
    main()
