"""What the words beside a number, or beside a column's name, say: "k€ per year", "USD/tonne-km", "annual"."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from scenarios.tables.columns.units import ADJECTIVES, PERCENT, currency, dimension

_WORD = re.compile(r"¤\w+|(?<![a-z])(?:us|[rca])\$|m[23²³]|[^\W\d_]+|\d+|[^\w\s.,:;'’*()\[\]\-–·]")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_SHORT = {
    r"/ ?a\b": "/year",
    r"\bp\. ?a\b\.?": "annual",
    r"\btkm\b": "t km",
    r"\bper cent\b": "%",
    r"\bcwt\b": "100 lb",
    r"1,000": "1000",
}
_PER = {"/", "per", "pro", "par", "a"}
_FILLERS = {"in", "of", "and", "x", "calendar", "metric", "each"}
_MULTIPLE = re.compile(r"\d*000|[km]|mm|mn|mio|bn|thousands?|millions?|lakhs?|cents?|pence|[kmt](?:eur|usd|gbp|chf)")
_VAGUE = re.compile(
    r"tons?|gal|gallons?|working|business|workdays?|shifts?|fy|ytd|half|semi\w*|bi(?:\w+ly|annual)?|¢|ct"
)


@dataclass(frozen=True)
class Measure:
    """`per` holds the units after "per", and `batch` a number there. `unclear` is a word that no size can be given."""

    unit: str = ""
    currency: str = ""
    percent: bool = False
    per: tuple[str, ...] = ()
    batch: int = 1
    unclear: str = ""
    other: tuple[str, ...] = ()

    def over(self, heading: "Measure") -> "Measure":
        """A cell's own words, with its heading's for what they leave open."""
        own = {dimension(word) for word in (*self.per, self.unit)}
        counted = self if self.unit or self.percent or (self.currency and heading.percent) else heading
        period = (heading.unit,) if counted is self and dimension(heading.unit) == "time" else ()
        kept = tuple(word for word in (*heading.per, *period) if dimension(word) not in own)
        batch = self.batch if self.per or self.batch > 1 else heading.batch
        return replace(self, unit=counted.unit, percent=counted.percent, per=self.per + kept, batch=batch)


def words_of(text: str) -> list[str]:
    text = _CAMEL.sub(" ", text).casefold()
    for short, long in _SHORT.items():
        text = re.sub(short, long, text)
    return _WORD.findall(text)


def _counts_periods(number: str, following: str) -> bool:
    """As in "12 months", and unlike "2025 year"."""
    return len(number) < 4 and dimension(following) == "time"


@lru_cache(maxsize=4096)
def measure_in(text: str) -> Measure:
    found, below = Measure(), False
    for word, following in pairwise((*words_of(text), "")):
        if word in _PER or word in _FILLERS:
            below |= word in _PER
        elif word in ADJECTIVES:
            found = replace(found, per=(*found.per, ADJECTIVES[word]))
        elif word != "¢" and (sign := currency(word)):
            found = replace(found, currency=sign)
        elif word in PERCENT:
            found = replace(found, percent=True)
        elif word.isdecimal() and len(word) < 10 and int(word) and (below or _counts_periods(word, following)):
            found = replace(found, batch=int(word))
        elif _VAGUE.fullmatch(word) or _MULTIPLE.fullmatch(word) or (word == "s" and found.unclear):
            found = replace(found, unclear=found.unclear or word)
        elif word == "value" and found.percent:
            continue
        elif below or (found.unit and dimension(word) and dimension(word) != "item"):
            found = replace(found, per=(*found.per, word))
        elif dimension(word):
            found = replace(found, unit=word if dimension(found.unit) in ("", "item") else found.unit)
        else:
            found = replace(found, other=(*found.other, word))
    return found
