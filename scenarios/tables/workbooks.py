"""Workbooks."""

from collections.abc import Callable

from scenarios.tables.sheets import Sheet


def is_workbook(data: bytes) -> bool:
    return False


def read_workbook(name: str, data: bytes, wanted: Callable[[str], bool]) -> list[Sheet]:
    return []
