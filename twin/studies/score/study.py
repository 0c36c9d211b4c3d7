"""Supplier clusters, roles and scores, as a result."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from scenarios.case.records import Role
from scenarios.common.errors import InputError
from scenarios.suppliers.scoring import Scoring, SupplierScore, score_ratings, scored_suppliers
from twin.common.text import count, names, number
from twin.results.result import Result
from twin.running.study import Study

ROLE_WORDS: dict[Role, str] = {"primary": "Primary", "backup": "Backup", "excluded": "Excluded"}


@dataclass(frozen=True, kw_only=True, repr=False)
class Scores(Result):
    """`scoring` is what the ratings say; `suppliers` is what plans use, with the user's own roles and scores."""

    command: ClassVar[str] = "score"
    report_module: ClassVar[str] = f"{__package__}.report"
    scoring: Scoring
    suppliers: tuple[SupplierScore, ...]

    def summary(self) -> list[str]:
        lines = [
            f"{word}: {names(f'{rated.supplier} (score {number(rated.score, 2)})' for rated in group)}."
            for role, word in ROLE_WORDS.items()
            if (group := self._with_role(role))
        ]
        lines.append(
            f"The ratings of {count(len(self.suppliers), 'supplier')} form "
            f"{count(len(self.scoring.centres), 'cluster')} on {names(self.scoring.indices)}."
        )
        pairs = zip(self.suppliers, self.scoring.suppliers, strict=True)
        if overruled := [used.supplier for used, rated in pairs if used != rated]:
            lines.append(f"The suppliers table overrules the ratings for {names(overruled)}.")
        return lines

    def warnings(self) -> list[str]:
        return [*self._clustering_warnings(), *self._exclusion_warnings(), *self._unrated_warnings()]

    def tables(self) -> dict[str, pd.DataFrame]:
        suppliers = pd.DataFrame(self._rows())
        suppliers["membership"] = [rated.membership for rated in self.suppliers]
        suppliers["typicality"] = [rated.typicality for rated in self.suppliers]
        indices = [
            (rated.supplier, index, value)
            for rated in self.suppliers
            for index, value in zip(self.scoring.indices, rated.position, strict=True)
        ]
        centres = [
            (cluster, role, index, value)
            for cluster, (role, centre) in enumerate(zip(self.scoring.roles, self.scoring.centres, strict=True), 1)
            for index, value in zip(self.scoring.indices, centre, strict=True)
        ]
        return {
            "suppliers": suppliers,
            "indices": pd.DataFrame(indices, columns=["supplier", "index", "value"]),
            "clusters": pd.DataFrame(centres, columns=["cluster", "role", "index", "centre"]),
        }

    def content(self) -> dict[str, Any]:
        return {"suppliers": self._rows()}

    def _rows(self) -> list[dict[str, Any]]:
        keys = ("supplier", "cluster", "role", "score", "published_score")
        return [{key: getattr(rated, key) for key in keys} for rated in self.suppliers]

    def _with_role(self, role: Role) -> list[SupplierScore]:
        return sorted((rated for rated in self.suppliers if rated.role == role), key=lambda rated: -rated.score)

    def _clustering_warnings(self) -> list[str]:
        if len(self.scoring.centres) < 3:
            return ["The ratings do not tell three groups of suppliers apart, so they exclude none."]
        return ["Two PFCM centres coincided, so the clusters are those of fuzzy c-means."] * self.scoring.collapsed

    def _exclusion_warnings(self) -> list[str]:
        weakest = min((rated.score for rated in self.scoring.suppliers if rated.role != "excluded"), default=1.0)
        gone = {rated.supplier for rated in self._with_role("excluded")}
        good = [
            rated.supplier
            for rated in self.scoring.suppliers
            if rated.role == "excluded" and rated.supplier in gone and rated.score > weakest
        ]
        text = (
            f"Whole clusters are excluded, and with them {names(good)}, scoring above a supplier that stays. "
            "To keep a supplier, give it a role in the suppliers table."
        )
        return [text] * bool(good)

    def _unrated_warnings(self) -> list[str]:
        rated = {rated.supplier for rated in self.suppliers}
        unrated = [name for name, site in self.case.suppliers.items() if name not in rated and not site.score_given]
        text = f"With no ratings and no score, {names(unrated)} will score 1, the most that a rated supplier can."
        return [text] * bool(unrated)


def score(study: Study) -> Scores:
    """The clustering has its own fixed seed, so that every command sees the same roles."""
    case = study.case
    if case.ratings is None or not case.ratings.values:
        raise InputError("scoring needs a ratings table: a row a supplier, and a column a criterion")
    scoring, used = score_ratings(case.ratings), scored_suppliers(case)
    suppliers = tuple(
        replace(rated, role=used[rated.supplier].role, score=used[rated.supplier].score) for rated in scoring.suppliers
    )
    return Scores(case=case, seed=study.seed, scoring=scoring, suppliers=suppliers)
