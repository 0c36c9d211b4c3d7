"""Headlines that several studies show."""

from collections.abc import Callable

from scenarios.common.estimate import Estimate
from twin.common.text import number
from twin.report.blocks import Headline


def estimate_headline(
    label: str, estimate: Estimate, unit: str, show: Callable[[float], str] = number, beside: str = ""
) -> Headline:
    low, high = show(estimate.low), show(estimate.high)
    lines = [f"95% interval: {low}\xa0to\xa0{high}"] * (low != high) + [beside] * bool(beside)
    return Headline(label, show(estimate.mean), unit, "\n".join(lines))
