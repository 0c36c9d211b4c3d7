"""Compiled code that is kept between runs gives the right result whatever has happened to its sources or its files."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from scenarios.common.compiling.cache import KEPT_FOLDERS

ROOT = Path(__file__).parents[2]
SOURCES = {
    "__init__.py": "",
    "fees.py": "FEE = 100.0\n",
    "tables.py": """
from typing import NamedTuple
from shop import (
    fees,
)

FEE = fees.FEE

class Order(NamedTuple):
    price: float
    discount: float
""",
    "costs.py": """
from scenarios.common.compiling import cached
from .tables import FEE, Order

@cached
def cost(order: Order) -> float:
    return order.price - order.discount + FEE
""",
}
PROGRAM = """
import scenarios.common, shop.tables
{meanwhile}
from shop.costs import Order, cost
print(cost(Order(price=7.0, discount=2.0)), "loaded" if cost.stats.cache_hits else "compiled")
"""


class Shop:
    """A package with one compiled function, which reads a constant and a NamedTuple from other files."""

    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache" / "pi-twin"
        (folder / "shop").mkdir()
        for name, text in SOURCES.items():
            (folder / "shop" / name).write_text(text)

    def edit(self, name, old, new):
        (self.folder / "shop" / name).write_text(SOURCES[name].replace(old, new))

    def start(self, meanwhile=""):
        environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(self.cache.parent)}
        command = [sys.executable, "-B", "-c", PROGRAM.format(meanwhile=meanwhile)]
        pipe = subprocess.PIPE
        return subprocess.Popen(command, cwd=self.folder, env=environment, stdout=pipe, stderr=pipe, text=True)

    def run(self, meanwhile=""):
        """All that it prints, errors last."""
        return "".join(self.start(meanwhile).communicate()).strip()


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path)


def test_of_two_processes_one_compiles_and_folders_unused_for_longest_go(shop):
    old = [shop.cache / f"{number:032x}" for number in range(KEPT_FOLDERS)]
    for number, folder in enumerate([shop.cache / "mine", *old]):
        folder.mkdir(parents=True)
        os.utime(folder, (number, number))
    both = [shop.start(), shop.start()]
    assert sorted(process.communicate() for process in both) == [("105.0 compiled\n", ""), ("105.0 loaded\n", "")]
    assert [folder for folder in [shop.cache / "mine", *old] if not folder.exists()] == old[:1]


def test_a_change_in_another_source_file_is_seen_even_if_it_came_during_a_run(shop):
    upgrade = "import pathlib, time; time.sleep(0.05); pathlib.Path('shop/fees.py').write_text('FEE = 200.0')"
    assert shop.run() == "105.0 compiled"
    assert shop.run(meanwhile=upgrade) == "105.0 compiled"
    assert shop.run() == "205.0 compiled"
    shop.edit("tables.py", "price: float\n    discount: float", "discount: float\n    price: float")
    assert shop.run() == "205.0 compiled"


def test_an_empty_or_damaged_file_is_replaced(shop):
    shop.run()
    (file,) = shop.cache.rglob("*.code")
    sound, fee = file.read_bytes(), bytes.fromhex("0000000000005940")  # 100.0, as the machine code holds it
    assert fee in sound
    for damaged in (b"", sound.replace(fee, bytes(8))):
        file.write_bytes(damaged)
        assert shop.run() == "105.0 compiled"
    assert shop.run() == "105.0 loaded"


@pytest.mark.parametrize("fault", ["no folder", "full disk"])
def test_a_cache_that_cannot_be_written_gives_the_result_and_one_warning(shop, fault):
    if fault == "no folder":
        shop.cache.parent.touch()
        printed = shop.run()
    else:
        pytest.importorskip("resource")
        printed = shop.run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))")
    result, warning = printed.splitlines()
    assert result == "105.0 compiled"
    assert warning.startswith(f"Warning: compiled code cannot be kept in {shop.cache}")


def test_code_is_yet_to_be_kept_only_until_it_is_and_only_where_it_can_be(shop):
    asking = "import shop.costs, scenarios.common.compiling as c; print(c.is_yet_to_be_kept(shop.costs.cost))"
    assert [shop.run(asking).split()[0] for _ in range(2)] == ["True", "False"]
    shop.cache = shop.folder / "shop" / "fees.py" / "pi-twin"
    assert shop.run(asking).split()[0] == "False"
