"""Plans made with `--survive`, put to the stress test, on random made-up networks.

python -m benchmarks.survival [--seeds 12]
"""

import argparse
from dataclasses import replace

import twin
from scenarios.examples.generate import generate_case
from tests.optimizer.tiered_cases import with_lead_times
from tests.response.random_networks import random_network

DAYS = (5, 15, 30, 10)
MOST_STOCK_DAYS = (60, 20, 4)  # the last is too little to protect every site


KINDS = {
    "several tiers": lambda seed: twin.load_case(with_lead_times(seed)),
    "long lead times": lambda seed: random_network(seed, zones=5),
    "backups and carriers": lambda seed: generate_case(1, seed, backups=2, carriers=True),
    "backups and vehicles": lambda seed: generate_case(1, seed, backups=2),
}


def closures(case, days, workers):
    """For each site: whether the plan names it as unprotected, and whether closing it loses sales."""
    result = twin.plan(case, model="paper", survive=days, workers=workers)
    sites = twin.stress(case, result, days=days, workers=workers).sites
    return [(site.site in result.plan.unprotected, site.re > 0) for site in sites]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=12, help="networks of each kind")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    for name, made in KINDS.items():
        rows = []
        for seed in range(args.seeds):
            case = made(seed)
            settings = replace(case.settings, holding_rate=0.3, max_stock_days=MOST_STOCK_DAYS[seed % 3])
            rows += closures(replace(case, settings=settings), DAYS[seed % 4], args.workers)
        print(
            f"{name}: of {len(rows)} sites, {rows.count((True, True))} are named as unprotected and lose sales, "
            f"{rows.count((True, False))} are named and lose none, "
            f"and {rows.count((False, True))} lose sales unnamed (target: 0)",
            flush=True,
        )


if __name__ == "__main__":
    main()
