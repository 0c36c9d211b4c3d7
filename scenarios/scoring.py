"""Supplier roles and scores."""

from collections.abc import Mapping

from scenarios.case import Case, Supplier


def scored_suppliers(case: Case) -> Mapping[str, Supplier]:
    return case.suppliers
