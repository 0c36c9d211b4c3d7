from itertools import count

import pytest

import twin
from tests.scenarios.exports.made_up import write_folder


@pytest.fixture
def imported(tmp_path):
    """Imports made-up tables."""
    numbers = count()

    def run(tables, scenario=None):
        folder = tmp_path / str(next(numbers))
        return twin.import_case(write_folder(tables, folder / "export"), folder / "case", scenario)

    return run


@pytest.fixture(scope="session")
def cost():
    return lambda result: twin.plan(result.path, workers=1).to_json()["cost"]


@pytest.fixture(scope="session")
def listed():
    """The (how, table, column) of each note."""
    return lambda result: {(note.how, note.table, note.column) for note in result.left_out}
