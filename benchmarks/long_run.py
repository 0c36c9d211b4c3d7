"""The long run: intervals against an independent judge and a closed form, and what an episode's past costs in time.

python -m benchmarks.long_run [judge] [overlap] [on_end] [speed]
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

import twin
from scenarios.common.estimate import estimate
from scenarios.risks.draws import Draw, design_of
from scenarios.risks.sample import sample_of
from sim.running.history import History
from tests.sim.judge import compared, judged, random_chain
from twin.running.episodes import run_on
from twin.running.responses import simulator_for
from twin.running.study import Study

CASES = Path(__file__).absolute().parents[1] / "tests/cases"
CHAINS, SEEDS, YEARS, EPISODES = 20, 5, 200_000, 200
WINDOWS = 3000
TWO_RARE = 1.188  # 100 days × 100 units × (1 − exp(−0.2 × 20 / 365))²


def judge():
    found = []
    for number in range(CHAINS):
        chain = random_chain(number)
        truth = judged(chain, YEARS)
        runs = [compared(chain, truth, seed, EPISODES) for seed in range(SEEDS)]
        found += [[agrees for _, agrees in run] for run in runs]
        met = ", ".join(f"{run[0][0].mean:.2%}" for run in runs)
        print(f"chain {number}: the judge has {truth[0][0]:.2%} met, and the product {met}", flush=True)
    share, cost = np.sum(found, axis=0)
    print(f"of {len(found)} intervals, {share} agree on the share met and {cost} on the cost (target: 95%)")


def overlap():
    case = twin.load_case(CASES / "years/two-rare")
    plan = twin.plan(case, model="paper", workers=1)
    losses = [twin.simulate(case, plan, seed=seed, workers=1).measures.service.re for seed in range(100)]
    widths = np.array([loss.half_width for loss in losses]) / TWO_RARE
    print(
        f"two-rare: {sum(loss.low <= TWO_RARE <= loss.high for loss in losses)} of 100 intervals hold {TWO_RARE} "
        f"(target: 90); half of their width is {np.median(widths):.1%}, and {widths.max():.1%} at most (target: 25%)"
    )


def on_end():
    """With the response, which the judge lacks: episodes beside the same plan run through many windows on end."""
    case = twin.load_case("paper")
    study, plan = Study(case), twin.plan(case, model="paper").plan
    simulator = simulator_for(study, plan, "replan")
    design, days, layout = design_of(simulator.case), WINDOWS * simulator.layout.window, simulator.layout
    events = (
        e for number in range(len(design.strikes)) for e in design.earlier_events(Draw(0, (), (), 0), number, days)
    )
    run, lost = simulator.yardstick.stage.begun(History(layout.felt(events), -days), None), []
    for day in range(-days, 1, days // 100):
        run.advance(day, keep_days=False)
        lost.append(run.network.t.rows["lost"].sum() * 100 / WINDOWS)
    sample = sample_of(simulator.case, 0, range(5 * EPISODES))
    means = {
        f"{WINDOWS:,} windows on end": estimate(np.diff(lost)),
        "episodes": run_on(study, plan, sample, 0).mean("re").estimate(),
        "with no past": sample.mean([simulator.run(0, draw.key, draw.events).re for draw in sample.draws]).estimate(),
    }
    for name, each in means.items():
        print(f"paper, {name}: RE {each.mean:.0f} ({each.low:.0f} to {each.high:.0f})")


def speed():
    quick = ["tiny", CASES / "slow-backup", CASES / "time/frequent-stops", CASES / "loop/fair-stock", "bicycles"]
    for name in (*quick, CASES / "years/slow-refill", "paper"):
        study = Study(twin.load_case(name))
        plan = twin.plan(name, model="paper", structure="PS-PI" if "refill" in str(name) else None, workers=1).plan
        draws, seconds = sample_of(study.simulation_case, 0, range(EPISODES)).draws, []
        simulator_for(study, plan, "replan").run(0, 0)
        for with_past in (True, False):
            simulator, start = simulator_for(study, plan, "replan"), time.process_time()
            for draw in draws:
                simulator.run(0, draw.key, draw if with_past else draw.events)
            seconds.append(time.process_time() - start)
        print(
            f"{Path(name).name}: {seconds[0]:.2f} s, {seconds[0] / seconds[1]:.2f} times that with no past", flush=True
        )


def main(arguments=()):
    parts = {part.__name__: part for part in (judge, overlap, on_end, speed)}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=list(parts))
    for name in parser.parse_args(arguments).parts:
        parts[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
