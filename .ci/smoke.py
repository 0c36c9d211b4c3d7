"""A short trip through every dependency, for an installed pi-twin. .ci/smoke runs it."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from importlib import import_module, metadata
from math import isclose
from pathlib import Path
from pkgutil import walk_packages

import openpyxl

import twin
from twin.parallel.runners import open_runner


def command(*arguments):
    program = Path(sys.executable).with_name("twin")
    return subprocess.run([program, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def every_module_imports():
    for package in map(import_module, ("scenarios", "optimizer", "sim", "twin")):
        for module in walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.endswith("__main__"):
                import_module(module.name)
    import_module("distributed")
    import_module("xlrd")


def the_command_runs_a_workbook():
    assert "simulate" in command("--help")
    command("init", "bakery.xlsx", "--example", "tiny")
    result = json.loads(command("run", "bakery.xlsx", "--episodes", "20", "--workers", "1", "--workbook", "--json"))
    assert isclose(result["before"]["plan"]["cost"], 910)
    assert "Hill Mill" in Path("twin-results/bakery/report.html").read_text("utf-8")
    assert "about" in openpyxl.load_workbook("twin-results/bakery/results.xlsx").sheetnames


def a_case_survives_saving():
    case = twin.load_case("paper")
    for name in ("paper", "paper.xlsx"):
        assert twin.load_case(twin.save_case(case, name)).demand == case.demand
    assert twin.load_case(twin.case_tables(case)).offers == case.offers


def the_studies_run():
    assert twin.score("paper", workers=1).figures()
    assert twin.pareto("tiny", grid=2, workers=1).points
    assert twin.stress("tiny", workers=1).figures()


def vehicles_are_routed_simulated_and_mapped():
    planned = twin.plan("europe", gap=0.05, settings={"max_scenarios": 2}, workers=1)
    assert "Natural Earth" in planned.to_html()
    assert len(twin.simulate(planned.case, planned, episodes=4, workers=1).episodes) == 4


def workers_answer():
    def process_id(seconds, task):
        time.sleep(seconds)
        return os.getpid()

    with open_runner(workers=2) as runner:
        assert any(set(runner.map(process_id, 0.05, range(20))) - {os.getpid()} for _ in range(100))


if __name__ == "__main__":
    needs = [re.split(r"\W", need)[0] for need in metadata.requires("pi-twin") if "extra" not in need]
    print(", ".join(f"{name} {metadata.version(name)}" for name in needs), flush=True)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for check in (
            every_module_imports,
            the_command_runs_a_workbook,
            a_case_survives_saving,
            the_studies_run,
            vehicles_are_routed_simulated_and_mapped,
            workers_answer,
        ):
            check()
            print("ok:", check.__name__.replace("_", " "), flush=True)
