"""One whole `twin` command, from starting Python to the saved report, with its time and memory."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import psutil

from benchmarks.planning import peak_memory
from benchmarks.release import python_of


@dataclass(frozen=True)
class Timed:
    """CPU and memory count the workers too. `answer` is the command's JSON."""

    seconds: float
    cpu_seconds: float
    gigabytes: float
    answer: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} s of CPU), {self.gigabytes:.2f} GB"


def timed(*arguments: object, environment: Mapping[str, str] | None = None, code: Path | None = None) -> Timed:
    """`code` is another checkout to run, such as the last release."""
    with TemporaryDirectory() as folder, peak_memory() as samples:
        python = python_of(code) if code else sys.executable
        command = [python, "-m", "twin", *map(str, arguments), "--json", "--out", str(Path(folder, "out"))]
        began, before = perf_counter(), os.times()
        done = subprocess.run(command, check=True, capture_output=True, text=True, env=environment, cwd=code)
        seconds, cpu = perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])
    return Timed(seconds, cpu, max(samples) - psutil.Process().memory_info().rss / 1e9, json.loads(done.stdout))
