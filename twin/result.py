"""What every result can do: be read by a person, by a program and by a spreadsheet."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pandas as pd

from scenarios.case import Case


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(ABC):
    """`options` are the keyword arguments that, with the case and the seed, reproduce the result."""

    command: ClassVar[str]
    case: Case
    seed: int
    options: dict[str, Any] = field(default_factory=dict)

    @abstractmethod
    def summary(self) -> list[str]:
        """The answer in plain sentences, the most important first."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables by name. A name is a fixed word, never the user's text."""

    @abstractmethod
    def content(self) -> dict[str, Any]:
        """The command's own JSON keys. Dataclasses, tuples and non-finite numbers are converted on the way out."""

    def warnings(self) -> list[str]:
        """What the reader must know before trusting the figures."""
        return []

    def attachments(self) -> dict[str, dict[str, Any]]:
        """Further JSON files to save, such as plans, by fixed file name."""
        return {}
