import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def cases():
    """The folder of made-up cases with known answers."""
    return Path(__file__).parent / "cases"


@pytest.fixture(scope="session")
def shared():
    """The folder of public benchmarks that lies beside this checkout. Links are not followed on the way to it."""
    folder = Path(__file__).absolute().parents[2] / "shared"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("../shared, with the public benchmarks, is absent")
    return folder


@pytest.fixture(scope="session")
def case_folder(request, cases):
    """Finds a case by name: a made-up one, or else a public one, for which the test needs `shared`."""
    return lambda name: cases / name if (cases / name).exists() else request.getfixturevalue("shared") / "cases" / name
