"""Seasonal plans and closures against a day-by-day program, on random made-up networks."""

import argparse

import numpy as np

import twin
from scenarios.case.network import ArcKey, Node
from scenarios.plan.course import Course
from scenarios.prepare import for_simulation
from tests.seasons.judge import Days
from tests.seasons.made_up import seasonal_tables

CLOSURES = 5  # for each network


def closures(tables, case, plan, seed, count=CLOSURES):
    """For random sites, dates and lengths: what the simulation loses, the least possible, and a day's mean demand."""
    days, course, random = Days(tables), Course(for_simulation(case), plan), np.random.default_rng(seed)
    sites, used = {*plan.facilities, *case.zones}, sorted(plan.normal.sites() - case.zones.keys())

    def earlier(key, day):
        number = course.number.get(ArcKey(*key))
        return 0.0 if number is None else course.sent[number, day % days.year]

    for _ in range(count):
        site, first, length = str(random.choice(used)), int(random.integers(days.year)), int(random.integers(5, 45))

        def stock(node, first=first):
            number = course.network.index.get(Node(*node))
            return 0.0 if number is None else course.stock[number, first - 1]

        event = {"site": site, "severity": 1, "start_day": first, "duration_days": length}
        lost = twin.simulate(case, plan, events=[event], workers=1).measures.service.re.mean
        least = days.least_loss(sites, earlier, stock, site, first, length, days.year + 60)
        yield event, lost, least, course.demand.mean(axis=1).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(100, 120), metavar=("FIRST", "END"))
    parser.add_argument("--no-packer", action="store_true", help="close the packer, so that peaks hang on stock")
    options = parser.parse_args()
    above, misrun, losses = [], [], []
    for seed in range(*options.seeds):
        tables = seasonal_tables(seed, packer=not options.no_packer)
        case = twin.load_case(tables)
        plan = twin.plan(case, workers=1).plan
        run = twin.simulate(case, plan, episodes=2, workers=1).measures
        above.append(plan.figures.cost / Days(tables).least_cost() - 1)
        misrun.append(abs(run.cost.mean / plan.figures.cost - 1))
        print(f"{seed}: {above[-1]:+.4%} above the least, runs {misrun[-1]:.5%} off, loses {run.service.re.mean:.3g}")
        for event, lost, least, daily in closures(tables, case, plan, seed):
            losses.append((lost, least))
            if abs(lost - least) > 0.05 * least + 0.05 * daily:
                print(f"    {event} loses {lost:,.0f}, and at least {least:,.0f}")
    lost, least = np.array(losses).T
    print(f"At most {max(above):.4%} above the least cost, and {max(misrun):.5%} off in simulation.")
    print(
        f"{np.count_nonzero(least > 1e-3)} of {len(least)} closures must lose sales. All lose "
        f"{lost.sum() / least.sum() - 1:+.2%} on the least."
    )


if __name__ == "__main__":
    main()
