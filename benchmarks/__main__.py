"""Runs every benchmark, each in a process of its own so that none warms or crowds another."""

import subprocess
import sys

TOPICS = (
    "planning",
    "fronts",
    "simulation",
    "response",
    "sampling",
    "long_run",
    "seasons",
    "lots",
    "money",
    "sites",
    "first_run",
    "parallel",
    "limits",
    "calibration",
    "advice",
    "survival",
    "safety_stock",
    "commands",
    "structures",
    "report",
)

if __name__ == "__main__":
    statuses = []
    for topic in TOPICS:
        print(f"\n## {topic}\n", flush=True)
        statuses.append(subprocess.run([sys.executable, "-m", f"benchmarks.{topic}"], check=False).returncode)
    sys.exit(any(statuses))
