"""The limits of size. They lie well above real use, and what passes them is refused before it fills the memory."""

from scenarios.case import Case
from scenarios.common.errors import InputError, Problem

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 150_000_000
MAX_RESULT_BYTES = 200_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 2_000
MAX_CELLS = 4_000_000
MOST_DUTY = 5.0  # times the value, so that 25 for 25% is noticed
MAX_SITES = 5_000
MAX_NAME_LENGTH = 200
MAX_NUMBER = 1e15
MAX_DAYS = 36_500
MAX_WINDOW_DAYS = 3_650
MAX_SEASONS = 366
MAX_YEAR_DAYS = 1_100
MAX_SCENARIOS = 1_000
MAX_FLOWS = 3_000_000
MAX_EPISODES = 1_000_000
MAX_SITE_DAYS = 2_000_000
MAX_ROW_DAYS = 5_000_000


def check_size(size: int, limit: int, what: str, table: str | None = None) -> None:
    """Refuse more than `limit` of something."""
    if size > limit:
        raise InputError([Problem(f"too large: {size:,} {what}, and the limit is {limit:,}", table)])


def check_episodes(episodes: int) -> None:
    if not 1 <= episodes <= MAX_EPISODES:
        raise InputError(f"episodes must be from 1 to the limit of {MAX_EPISODES:,}, not {episodes:,}")


def check_simulated_size(case: Case) -> None:
    """Runs keep each day of each row of demand, and replays of each site. At either limit that takes about 2 GB."""
    days = round(case.settings.window_days)
    sizes = (len(case.sites), "sites", MAX_SITE_DAYS), (len(case.demand), "rows of demand", MAX_ROW_DAYS)
    count, what, limit = max(sizes, key=lambda size: size[0] / size[2])
    if count * days > limit:
        raise InputError(
            f"too large to simulate: {count:,} {what} on each of {days:,} days, and the limit is {limit:,} in all. "
            f"Lower window_days to {limit // count:,}, or merge zones or products"
        )


def check_model_size(case: Case, scenarios: int) -> None:
    """Refuse a planning model that would have too many flows, before it is built."""
    flows = flows_per_scenario(case)
    if flows * scenarios > MAX_FLOWS:
        raise InputError(
            f"the planning model is too large: {flows:,} flows in each of {scenarios:,} scenarios, and the limit is "
            f"{MAX_FLOWS:,} in all. Lower max_scenarios, or merge zones or products"
        )


def flows_per_scenario(case: Case) -> int:
    """About how many flows one scenario has: a product on a leg that can carry it, an order, or a plant's output."""
    products = len({product for _, product in case.demand})
    legs = products * sum(
        lane.unit_cost is not None and lane.origin not in case.suppliers for lane in case.lanes.values()
    )
    if case.vehicles:
        legs += (len(case.plants) + len(case.hubs)) * (len(case.demand) + len(case.hubs) * products)
    return legs + len(case.offers) * len(case.plants) + len(case.production) + len(case.demand)
