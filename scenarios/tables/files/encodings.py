"""Text from bytes. A file that does not say how it is encoded is read in the likeliest code page, with a warning."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

from scenarios.common.errors import InputError, Problem
from scenarios.tables.files.findings import Findings

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {  # the first wins a tie
    "cp1252": "Western European",
    "mac_roman": "Mac Roman",
    "cp1250": "Central European",
    "cp850": "MS-DOS",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp932": "Japanese",
    "gbk": "Chinese",
    "cp949": "Korean",
}
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f\xa0’–—°]+")
_STRAY = re.compile("[\udc80-\udcff]")
_ALONE = ("€", "£", "¥", "m²", "×")
_SAMPLE = 200_000
_TELLING_LETTERS = 5


class Decoder:
    """Decodes the files of one case alike, so that a name in two of them stays one name."""

    def __init__(self, files: Iterable[bytes], findings: Findings) -> None:
        self._files, self._findings = list(files), findings

    def decode(self, name: str, data: bytes) -> str:
        text = _as_unicode(data)
        if text is None:
            text = self._guess(name, data.removeprefix(codecs.BOM_UTF8))
        text = text.lstrip("\ufeff").rstrip("\x1a\0")
        if "\0" in text:
            raise InputError([Problem("is not a text file; save it as CSV UTF-8", name)])
        return text

    def _guess(self, name: str, data: bytes) -> str:
        mixed = data.decode("utf-8", errors="surrogateescape")
        readings = {page: data[:_SAMPLE].decode(page, errors="replace") for page in _CODE_PAGES}
        page = max(_CODE_PAGES, key=lambda page: (len(_words(readings[page]) & self._sure_words), self._fit[page]))
        text, label = data.decode(page, errors="replace"), _CODE_PAGES[page]
        patched = _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", errors="replace"), mixed)
        if _plausibility(patched[:_SAMPLE]) > _plausibility(readings[page]) or _holds_utf8(mixed[:_SAMPLE]):
            text, label = patched, "UTF-8 with Western European"
        if word := min((word for word in _words(text[:_SAMPLE]) if word not in _ALONE), default=None):
            row = text.count("\n", 0, text.find(word)) + 1
            cause = f"the file is not UTF-8 and was read as {label} text; if this looks wrong, save it as CSV UTF-8"
            self._findings.warnings.add(Problem(cause, name, row, value=word[:40]))
        return text

    @cached_property
    def _sure_words(self) -> set[str]:
        return {word for data in self._files for word in _words((_as_unicode(data) or "")[:_SAMPLE])}

    @cached_property
    def _fit(self) -> dict[str, float]:
        doubtful = b"\n".join(data[:_SAMPLE] for data in self._files if _as_unicode(data) is None)
        fit = {page: _plausibility(doubtful.decode(page, errors="replace")) for page in _CODE_PAGES}
        fit["cp949"] += _is_all_hangul(doubtful) * 1e-6
        return fit


def _is_all_hangul(data: bytes) -> bool:
    """Korean always passes for Chinese as well. Chinese of some length seldom passes for pure Hangul."""
    letters = {letter for letter in data.decode("euc_kr", errors="replace") if not letter.isascii()}
    return len(letters) >= _TELLING_LETTERS and all("가" <= letter <= "힣" for letter in letters)


def _as_unicode(data: bytes) -> str | None:
    """The text of a file in any form of Unicode. UTF-16 without a mark shows in the zero bytes of its ASCII."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > max(1, len(data[:200]) / 8):
        return data.decode("utf-16-le" if odd > even else "utf-16-be", errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return None


def _holds_utf8(mixed: str) -> bool:
    """Whether some whole words beyond ASCII are sound UTF-8, which in a code page they hardly ever are."""
    return any(len(word) > 2 and not _STRAY.search(word) and _is_plausible(word) for word in _words(mixed))


def _words(text: str) -> set[str]:
    return {word for word in _WORD.findall(text) if not word.isascii()}


def _plausibility(text: str) -> float:
    words = _words(text)
    return sum(map(_is_plausible, words)) / len(words) if words else 1.0


def _is_plausible(word: str) -> bool:
    """Whether a word has one script, and capitals where words have them."""
    if not word.isalpha():
        return word in _ALONE
    scripts = {unicodedata.name(letter, "?").split()[0].partition("-")[0] for letter in word}
    if scripts - {"LATIN"} and scripts <= {"CJK", "HIRAGANA", "KATAKANA", "HANGUL", "LATIN"}:
        wide = "".join(letter for letter in word if not letter.isascii())
        return any(wide.encode(common, "ignore").decode(common) == wide for common in ("gb2312", "shift_jis", "euc_kr"))
    cased = word.islower() or word.istitle() or word.isupper()
    return cased and (scripts in ({"CYRILLIC"}, {"GREEK"}) or (scripts == {"LATIN"} and any(map(str.isascii, word))))
