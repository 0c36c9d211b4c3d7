import pytest

import twin
from tests.twin.parallel.episodes import episodes_on
from twin.parallel.runners import open_runner


@pytest.fixture(scope="session")
def planned():
    """A plan whose episodes all differ, as demand is random."""
    return twin.plan(twin.change("tiny", "demand", cv=0.3), workers=1)


@pytest.fixture(scope="session")
def on_one_worker(planned):
    with open_runner(workers=1) as runner:
        episodes = episodes_on(runner, planned)
    assert len({episode.cost for episode in episodes}) == len(episodes)
    return episodes
