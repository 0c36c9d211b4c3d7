"""Supplier roles and scores from `ratings` (paper, section 3.2)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from scenarios.case import Case
from scenarios.case.records import Criterion, CriterionKind, Ratings, Role, Supplier
from scenarios.common.errors import InputError, Problem
from scenarios.suppliers.pfcm import Array, Clusters, pfcm

KINDS: tuple[str, ...] = get_args(CriterionKind)


@dataclass(frozen=True)
class SupplierScore:
    """What the ratings say of one supplier. `position` holds its indices, each from 0 (worst) to 1 (best)."""

    supplier: str
    cluster: int
    role: Role
    score: float
    published_score: float
    position: tuple[float, ...]
    membership: float
    typicality: float


@dataclass(frozen=True)
class Scoring:
    """Clusters count from 1, the primary one first. `centres` and `roles` are in that order."""

    indices: tuple[str, ...]
    suppliers: tuple[SupplierScore, ...]
    centres: tuple[tuple[float, ...], ...]
    roles: tuple[Role, ...]
    collapsed: bool


def score_ratings(ratings: Ratings, seed: int = 0) -> Scoring:
    """Cluster the suppliers on their indices. A score is the mean of the indices, so it rises with every rating."""
    given = np.array(list(ratings.values.values()), dtype=float)
    indices, points = _indices(ratings.criteria, _on_one_scale(ratings.criteria, given))
    clusters = pfcm(points, seed=seed)
    ranked = _best_first(clusters, indices)
    roles: tuple[Role, ...] = ("primary", "backup", "excluded")
    published = _published_scores(ratings.criteria, given, clusters, seed)
    suppliers = tuple(
        SupplierScore(
            supplier=name,
            cluster=ranked.index(label) + 1,
            role=roles[ranked.index(label)],
            score=float(points[row].mean()),
            published_score=float(published[row]),
            position=tuple(points[row].tolist()),
            membership=float(clusters.membership[label, row]),
            typicality=float(clusters.typicality[label, row]),
        )
        for row, (name, label) in enumerate(zip(ratings.values, clusters.labels.tolist(), strict=True))
    )
    centres = tuple(tuple(clusters.centres[label].tolist()) for label in ranked)
    return Scoring(indices, suppliers, centres, roles[: len(ranked)], clusters.collapsed)


def scored_suppliers(case: Case) -> Mapping[str, Supplier]:
    """Every supplier with its role and score; one that the user gave wins. No material may lose its last source."""
    suppliers = dict(case.suppliers)
    for rated in score_ratings(case.ratings).suppliers if case.ratings and case.ratings.values else ():
        supplier = suppliers[rated.supplier]
        suppliers[rated.supplier] = replace(
            supplier,
            role=supplier.role if supplier.role_given else rated.role,
            score=supplier.score if supplier.score_given else rated.score,
        )
    if problems := _lost_materials(case, suppliers):
        raise InputError(problems)
    return suppliers


def _on_one_scale(criteria: tuple[Criterion, ...], given: Array) -> Array:
    """Each criterion from 0 at the worst supplier to 1 at the best; 0.5 where all are alike."""
    signed = np.where([criterion.lower_is_better for criterion in criteria], -given, given)
    span = np.ptp(signed, axis=0)
    return np.divide(signed - signed.min(axis=0), span, out=np.full_like(signed, 0.5), where=span > 0)


def _indices(criteria: tuple[Criterion, ...], values: Array) -> tuple[tuple[str, ...], Array]:
    """One index a kind, the mean of its criteria, with unmarked ones as general; with no marks, one a criterion."""
    marks = [criterion.kind or criterion.name.lower() for criterion in criteria]
    if not set(marks) & {"sustainable", "resilient"}:
        return tuple(criterion.name for criterion in criteria), values
    kinds = np.array([mark if mark in KINDS else "general" for mark in marks])
    present = tuple(kind for kind in KINDS if kind in kinds)
    return present, np.column_stack([values[:, kinds == kind].mean(axis=1) for kind in present])


def _best_first(clusters: Clusters, indices: tuple[str, ...]) -> list[int]:
    """Of three clusters, the centre with the smallest norm goes last; the others rank on what the paper values."""
    used = sorted(set(clusters.labels.tolist()))
    last, kept = (used[:1], used[1:]) if len(used) == 3 else ([], used)
    valued = [index in ("sustainable", "resilient") for index in indices]
    strength = clusters.centres[:, valued if any(valued) else slice(None)].sum(axis=1).round(6)
    return sorted(kept, key=lambda label: (strength[label], label), reverse=True) + last


def _published_scores(criteria: tuple[Criterion, ...], given: Array, clusters: Clusters, seed: int) -> Array:
    """Eqs. 5 and 6, Σ ‖centre‖ × u × t. Ratings that already lie between 0 and 1 go in unscaled, as in the paper."""
    if given.min() >= 0 and given.max() <= 1:
        upright = np.where([criterion.lower_is_better for criterion in criteria], 1 - given, given)
        clusters = pfcm(_indices(criteria, upright)[1], seed=seed)
    return np.linalg.norm(clusters.centres, axis=1) @ (clusters.membership * clusters.typicality)


def _lost_materials(case: Case, suppliers: Mapping[str, Supplier]) -> list[Problem]:
    sold = {demand.product for demand in case.demand.values() if demand.quantity > 0}
    needed = {material for (product, material), quantity in case.parts.items() if product in sold and quantity > 0}
    sources: dict[str, list[Supplier]] = {}
    for offer in case.offers.values():
        if offer.material in needed and offer.capacity > 0:
            sources.setdefault(offer.material, []).append(suppliers[offer.supplier])
    return [
        Problem(
            f"{'the only source' if len(sellers) == 1 else 'every source'} of {material!r} is excluded "
            f"({', '.join(seller.name for seller in sellers)}); to keep a supplier, give it the role primary or backup "
            "in the suppliers table",
            table="suppliers" if all(seller.role_given for seller in sellers) else "ratings",
        )
        for material, sellers in sorted(sources.items())
        if all(seller.role == "excluded" for seller in sellers)
    ]
