"""The planner against the paper's own model, published optima, PyVRP alone and brute force, and as cases grow.

python -m benchmarks.planning [paper] [cvrp] [scale] [zones] [chains] [efforts] [tiny] [limits] [replan]
"""

import logging
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from math import log
from pathlib import Path
from random import Random
from shutil import copyfile, copytree
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import psutil
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.arc_model import solve_arc_model
from optimizer.model.problem import PlanningProblem
from optimizer.model.roads import Roads
from optimizer.planning import make_plan
from optimizer.response.steady import Replanner
from optimizer.solver.limits import EFFORTS, Limits
from scenarios.case import Case
from scenarios.common.errors import NoPlanError
from scenarios.examples import example_path
from scenarios.examples.generate import generate_case
from scenarios.plan import STRUCTURES, Goal, Plan
from scenarios.plan.response import State
from scenarios.tables.loading import load_case
from tests.optimizer.brute_force import cheapest
from tests.optimizer.test_pricing import priced_plan
from tests.optimizer.tiny_cases import tiny_case
from twin.parallel.runners import open_runner
from twin.running.study import Study

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
BEST_KNOWN = 15_788.6
CVRPLIB = {"A-n32-k5": 784, "A-n55-k9": 1_073, "E-n51-k5": 521, "X-n101-k25": 27_591}
BASELINE_SECONDS, CVRP_SECONDS, WORKERS = 60, 20, 2


@dataclass
class Run:
    """`offers` holds the seconds and the cost of each plan that the search came across."""

    plan: Plan
    seconds: float
    gigabytes: float
    offers: list[tuple[float, float]]


@contextmanager
def peak_memory() -> Iterator[list[float]]:
    """The gigabytes that this process and its workers hold, sampled five times a second."""
    samples, done = [0.0], threading.Event()

    def sample() -> None:
        while not done.wait(0.2):
            with suppress(psutil.Error):
                family = [psutil.Process(), *psutil.Process().children(recursive=True)]
                samples.append(sum(process.memory_info().rss for process in family) / 1e9)

    threading.Thread(target=sample, daemon=True).start()
    try:
        yield samples
    finally:
        done.set()


def run(case: Case, limits: Limits, workers: int = WORKERS) -> Run:
    """Reading the case and reducing its scenarios are not timed. Starting the workers is."""
    study, offers, logger = Study(case), [], logging.getLogger("optimizer.design.search")
    case, scenarios = study.planning_case, study.scenarios

    def note(record: logging.LogRecord) -> bool:
        offers.append((perf_counter() - began, record.args[-1] or np.inf))
        return False

    logger.setLevel(logging.DEBUG)
    logger.addFilter(note)
    try:
        with peak_memory() as samples, open_runner(workers) as runner:
            began = perf_counter()
            plan = make_plan(case, scenarios, Goal(), limits, runner=runner)
            return Run(plan, perf_counter() - began, max(samples), offers)
    finally:
        logger.removeFilter(note)


def generated(scale: float, scenarios: int, **options: float) -> Case:
    case = generate_case(scale, **options)
    return replace(case, settings=replace(case.settings, max_scenarios=scenarios))


def paper() -> None:
    study = Study(load_case(CASES / "paper-size"))
    ours = run(study.case, Limits(), workers=1)
    arcs = solve_arc_model(PlanningProblem(study.planning_case, study.scenarios, Goal()), BASELINE_SECONDS)
    cost = ours.plan.figures.cost
    print(f"paper-size: {cost:,.1f} in {ours.seconds:.1f} s, {ours.plan.gap:.2%} from its bound")
    print(f"  {cost / BEST_KNOWN - 1:+.3%} against the best known, {BEST_KNOWN:,} (target: +0.5% at most)")
    print(f"  the arc model after {BASELINE_SECONDS} s: {arcs.value:,.1f}, gap {1 - arcs.bound / arcs.value:.1%}")
    reached = min((seconds for seconds, offered in ours.offers if offered <= arcs.value), default=np.inf)
    print(f"  that cost is reached in {reached:.2f} s: {BASELINE_SECONDS / reached:.0f} times sooner (target: 20)")


def pyvrp_alone(case: Case) -> float:
    sites, (vehicle,) = [*case.plants, *case.zones], case.vehicles.values()
    km = Roads.of(case).km.round().astype(np.int64)
    clients = [pyvrp.Client(sites.index(row.zone), [round(row.quantity)]) for row in case.demand.values()]
    fleet = [pyvrp.VehicleType(len(clients), [round(vehicle.payload_kg)])]
    data = pyvrp.ProblemData([pyvrp.Location(0, 0) for _ in sites], clients, [pyvrp.Depot(0)], fleet, [km], [0 * km])
    return pyvrp.solve(data, MaxRuntime(CVRP_SECONDS), collect_stats=False).cost()


def cvrp() -> None:
    print(f"CVRPLIB in {CVRP_SECONDS} s (target: +1% at most; a split order may beat the published best)")
    for name, best in CVRPLIB.items():
        case = load_case(CASES / name)
        ours, alone = run(case, Limits(time_limit=CVRP_SECONDS)), pyvrp_alone(case)
        cost = ours.plan.figures.cost
        print(
            f"  {name}: best {best:,}; ours {cost:,.0f} ({cost / best - 1:+.2%}) in {ours.seconds:.1f} s; "
            f"PyVRP alone {alone:,.0f} ({alone / best - 1:+.2%})"
        )


def describe(label: str, ours: Run) -> None:
    print(f"  {label}: {ours.plan.gap:.2%} from its bound in {ours.seconds:.1f} s, {ours.gigabytes:.2f} GB")


def scale() -> None:
    print("scale 10, 10 scenarios, two workers (target: 2% in 30 s, under 2 GB; 5% with small drops)")
    for seed in range(3):
        describe(f"seed {seed}", run(generated(10, 10, seed=seed), Limits()))
    describe("seed 0, time limit 30 s", run(generated(10, 10), Limits(time_limit=30)))
    describe("demand cut to 15%", run(generated(10, 10, demand_factor=0.15), Limits()))
    describe("demand cut to 15%, time limit 30 s", run(generated(10, 10, demand_factor=0.15), Limits(time_limit=30)))


def zones() -> None:
    print("growth, 20 scenarios, two workers (target for 500 zones: 300 s, under 4 GB)")
    runs = {}
    for count in (125, 250, 500):
        runs[count] = run(generated(count / 5, 20), Limits())
        describe(f"{count} zones", runs[count])
    time, memory = (log(getattr(runs[500], of) / getattr(runs[125], of), 4) for of in ("seconds", "gigabytes"))
    print(f"  time grows as zones to the power {time:.1f}, and memory to the power {memory:.1f}")


def with_risks(name: str, count: int = 20) -> Case:
    """A public chain with made-up risks: that many of its plants each close for a month once in ten years."""
    with TemporaryDirectory() as folder:
        copytree(CASES / "public" / name, folder, dirs_exist_ok=True, copy_function=copyfile)
        plants = Random(0).sample(sorted(load_case(Path(folder)).plants), count)
        rows = ["site,per_year,severity,duration_days", *(f"{plant},0.1,1,30" for plant in plants)]
        Path(folder, "risks.csv").write_text("\n".join(rows), encoding="utf-8")
        return load_case(Path(folder))


def chains() -> None:
    print("chains of many tiers, two workers (target for the command on chain-38: 20 s, under 2 GB)")
    with peak_memory() as samples:
        command = [sys.executable, "-m", "twin", "plan", "--model", "paper", str(CASES / "public" / "chain-38")]
        began, before = perf_counter(), psutil.Process().memory_info().rss / 1e9
        subprocess.run(command, check=True, capture_output=True)
        print(f"  twin plan chain-38: {perf_counter() - began:.1f} s, {max(samples) - before:.2f} GB")
    describe("chain-12-risky", run(load_case(CASES / "public" / "chain-12-risky"), Limits()))
    for name in ("chain-28", "chain-38"):
        describe(f"{name} with 20 made-up risks", run(with_risks(name), Limits()))


def efforts() -> None:
    print("each effort's cost against the usual one's, one worker")
    cases = {name: load_case(example_path(name)) for name in ("paper", "europe")}
    cases |= {"scale 10": generated(10, 10), "demand cut to 15%": generated(10, 10, demand_factor=0.15)}
    for name, case in cases.items():
        runs = {effort: run(case, Limits(effort=effort), workers=1) for effort in EFFORTS}
        for effort, ours in runs.items():
            describe(f"{name}, {effort}, {ours.plan.figures.cost / runs['normal'].plan.figures.cost - 1:+.2%}", ours)


def tiny() -> None:
    above, bounds, dearer = [], [], 0
    for seed in range(40, 100):
        case, scenarios = tiny_case(seed, zones=2)
        least = cheapest(case, scenarios)
        ours, *others = (make_plan(case, scenarios, Goal(structure=name), Limits()) for name in STRUCTURES)
        above.append(ours.figures.cost / least - 1)
        bounds.append(max(ours.bound, priced_plan(case, scenarios).bound) / least - 1)
        dearer += any(ours.figures.cost > other.figures.cost * (1 + 1e-9) for other in others)
    print(f"{len(above)} tiny random cases: at worst {max(above):+.4%} against brute force (target: +0.1%)")
    print(f"  the highest bound is {max(bounds):+.4%} (target: 0); MS-PI is dearer in {dearer} (target: 0)")


def limits() -> None:
    print("time taken, as a share of the limit (target: 120% at most)")
    cases = {
        "paper": (load_case(example_path("paper")), (1, 3)),
        "us-49-risky": (load_case(CASES / "us-49-risky"), (3,)),
        "X-n101-k25": (load_case(CASES / "X-n101-k25"), (2,)),
        "scale 10": (generated(10, 10), (3, 10)),
        "250 zones": (generated(50, 10), (20,)),
    }
    for name, (case, allowed) in cases.items():
        for seconds in allowed:
            try:
                ours = run(case, Limits(time_limit=seconds))
                print(f"  {name}, {seconds} s: {ours.seconds / seconds:.0%}, {ours.plan.gap:.1%} from its bound")
            except NoPlanError:
                print(f"  {name}, {seconds} s: no plan")


def replan() -> None:
    study, draw = Study(load_case(example_path("paper"))), Random(0)
    case, plan = study.simulation_case, study.plan(Goal(), Limits(quick=True))
    states = [
        State(tuple((site, draw.uniform(0.2, 0.9)) for site in sorted(draw.sample(plan.suppliers + plan.plants, 2))))
        for _ in range(200)
    ]
    loaded, times = Replanner(case, plan), []
    for ask, asked in ((lambda state: Replanner(case, plan)(state), states[:10]), (loaded, states), (loaded, states)):
        began = perf_counter()
        for state in asked:
            ask(state)
        times.append(1e3 * (perf_counter() - began) / len(asked))
    print("re-planning `paper`: {1:.1f} ms a state, against {0:.0f} ms built anew; {2:.4f} ms if cached".format(*times))


PARTS = {part.__name__: part for part in (paper, cvrp, scale, zones, chains, efforts, tiny, limits, replan)}


def main() -> None:
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"there is no part {unknown.pop()!r}; the parts are {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
        sys.stdout.flush()


if __name__ == "__main__":
    main()
