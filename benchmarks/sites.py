"""Site selection by the whole `twin plan` command, with default options. Each gap is proven.

python -m benchmarks.sites [public] [large] [kinds] [stopped] [growth]

The seeds were fixed before the first trial, and none was used in tuning. `public` needs the cases in ../shared.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.planning import CASES
from benchmarks.timing import Timed, timed
from tests.optimizer.site_cases import KINDS, site_tables

SEEDS = (1, 2, 3)
OPTIMA = {
    "networks/many-sites": 1_670_433.7,
    "cap41": 1_040_444.375,
    "cap71": 932_615.75,
    "cap131": 793_439.562,
    "us-49": 857_166.1,
    "world-plants": 92_981_000,
}


def row(title: str, case: Path | str, *options: object, least: float | None = None) -> Timed:
    run = timed("plan", case, *options)
    cost, bound = run.answer["cost"], run.answer["bound"]
    gap = f"gap {1 - bound / cost:.3%}" if bound else "no bound"
    known = "" if least is None else f", {cost / least - 1:+.3%} against the optimum"
    print(f"  {title:42} {cost:14,.1f}, {gap}{known}; {run}", flush=True)
    return run


def generated(kind: str, sites: int, zones: int, seed: int, *options: object, products: int | None = None) -> Timed:
    with TemporaryDirectory() as folder:
        for name, rows in site_tables(kind, sites, zones, seed, products).items():
            pd.DataFrame(rows).to_csv(Path(folder, f"{name}.csv"), index=False)
        size = f"{sites} x {zones}" + (f" x {products}" if products else "")
        return row(" ".join(map(str, (kind, size, "seed", seed, *options))), folder, *options)


def public() -> None:
    print("Known optima (target for many-sites: within 0.5% in 10 s, and a gap under 1%)")
    for name, least in OPTIMA.items():
        row(name, CASES / name, least=least)


def large() -> None:
    print("100 sites and 1,000 zones (target: a gap under 1% in a minute and 2 GB)")
    for seed in SEEDS:
        generated("plants", 100, 1_000, seed)
    for kind in ("or-library", "tight", "uncapacitated", "hubs"):
        generated(kind, 100, 1_000, SEEDS[0])


def kinds() -> None:
    print("Each kind. With risks, the timed model states no bound, so the paper's model is run")
    for kind in KINDS:
        generated(kind, 50, 400, SEEDS[0], *(("--model", "paper") if kind == "risky" else ()))


def stopped() -> None:
    print("Stopped early")
    row("networks/many-sites --time-limit 2", CASES / "networks/many-sites", "--time-limit", 2)
    generated("plants", 100, 1_000, SEEDS[0], "--time-limit", 10)


def growth() -> None:
    print("Ten times the zones, and ten times the products (target: at most 12 times the time and the memory)")
    for name, sizes in {"zones": ((300, 1), (3_000, 1)), "products": ((200, 2), (200, 20))}.items():
        few, many = (generated("plants", 30, zones, SEEDS[0], products=products) for zones, products in sizes)
        time, memory = many.cpu_seconds / few.cpu_seconds, many.gigabytes / few.gigabytes
        print(f"  ten times the {name}: {time:.1f} times the CPU time, {memory:.1f} times the memory")


if __name__ == "__main__":
    for topic in sys.argv[1:] or ("public", "large", "kinds", "stopped", "growth"):
        globals()[topic]()
