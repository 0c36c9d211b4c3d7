"""Which report a result gets."""

from importlib import import_module

from twin.common.result_data import ResultData
from twin.report.blocks import Outline
from twin.report.tables import Shelf
from twin.report.wording import plain_name


def outline(result: ResultData, shelf: Shelf) -> Outline:
    """A result with no report of its own shows its summary and its tables."""
    if not result.report_module:
        return Outline(plain_name(result.command))
    return import_module(result.report_module).outline(result, shelf)
