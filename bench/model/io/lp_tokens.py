"""Split an LP file into numbers, signs and names.

Writers put almost anything into names, as in units[A+] and min-level[08:00], while people leave out
the spaces, as in 3x-y<=4. So what is within a name's brackets belongs to the name, and a hyphen
does if the file shows that it must.
"""

import re
from bisect import bisect_right
from functools import cached_property
from typing import Any, TypeAlias

from .reading import ambiguous

Token: TypeAlias = Any
"""A float or a string. The parser tells them apart by type."""

LESS, MORE, EQUAL = "<=", ">=", "="
RELATIONS = frozenset({LESS, MORE, EQUAL})
SIGNS = frozenset({*RELATIONS, "+", "-", "*", "^", "/", "[", "]", ":", "->", "<->"})
END_OF_FILE = ""

_SPELLINGS = {"<": LESS, "=<": LESS, ">": MORE, "=>": MORE, "==": EQUAL}
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_PLAIN = r"[^][\s<>=:+*^-]"
_INDEX = r"\[(?:[^][]|\[[^][]*\])*+\]|\([^()]{0,200}+\)"
_NAME = rf"(?!/){_PLAIN}(?:{_INDEX}|{_PLAIN})*+"
_TOKEN = re.compile(rf"({_NUMBER})|(<->|->|[<>=]=|=[<>]|{_NAME}|.)")
_LABEL = re.compile(rf"(?:{_INDEX}|[^][<>=:]|:(?=[^:]))++(?=:$)")
_TERM_WITH_COLON = re.compile(rf"[-+:] (?:{_NUMBER} )?(?!{_NUMBER} )([^\s:]++:[^\s:]\S*+)")
_HYPHENATED = re.compile(rf"(?![0-9.]){_NAME}(?:-{_NAME})++")
_ALONE_OR_LABEL = re.compile(r"^[ \t]*(\S+-\S+?)[ \t]*(:.*)?$", re.MULTILINE)
_GLUED = re.compile(rf"{_PLAIN}[+<>=]|[<>=][0-9]")
_SPACED = re.compile(r"\S [-+] \S")
_PARTS_WITH_SPACES = re.compile(
    r"\\ LP format - for model browsing|\\ File written by HiGHS|\\ SCIP STATISTICS"
)


class Tokens:
    def __init__(self, text: str) -> None:
        self._by_a_solver = bool(_PARTS_WITH_SPACES.search(text, 0, 2000))
        self._text = re.sub(r"\\.*", "", text)
        self.items: list[Token] = []
        self.lines, self._starts = self._text.split("\n"), []
        items, known = self.items, dict[str, list[Token]]()
        for line in self.lines:
            self._starts.append(len(items))
            for word in line.split():
                items += known.get(word) or known.setdefault(word, self._split(word))
        self.last = len(items) - 1
        items += [END_OF_FILE] * 4

    def line(self, k: int) -> int:
        return bisect_right(self._starts, min(k, self.last))

    def opens_line(self, k: int) -> bool:
        return k > self.last or self._starts[self.line(k) - 1] == k

    def indented(self, k: int) -> bool:
        return self.lines[self.line(k) - 1][:1].isspace()

    def _split(self, word: str) -> list[Token]:
        if word.isidentifier():  # most names are that plain, and the patterns below are slow
            return [word]
        if word[-1] == ":" and (label := _LABEL.match(word)):
            return [label[0], ":"]
        if ":" in word and word in self._names_with_colons:
            return [word]
        parts = [float(n) if n else _SPELLINGS.get(s, s) for n, s in _TOKEN.findall(word)]
        name = word.lstrip("+-")
        if "-" in parts[1:] and _HYPHENATED.fullmatch(name) and self._is_one_name(name):
            return [*word[: -len(name)], name]
        return parts

    def _is_one_name(self, word: str) -> bool:
        """Return whether set-up[0] is a name, and not set minus up[0]."""
        if self._by_a_solver or word in self._listed:
            return True
        parts = {name for _, name in _TOKEN.findall(word)}
        if not parts.isdisjoint(self._words) or not self._spaced:
            return False
        if self._hyphens_in_labels:
            return True
        raise ambiguous(
            f"line {len(self._starts)}: {word} has a hyphen",
            "take it for one name",
            "for a difference",
            "put spaces around a minus sign, or rename the variable",
        )

    @cached_property
    def _names_with_colons(self) -> set[str]:
        """Return the names with a colon that stand where no label can.

        In an ordered set, a colon gives a weight.
        """
        return set(_TERM_WITH_COLON.findall(self._text.partition("::")[0]))

    @cached_property
    def _words(self) -> set[str]:
        return set(self._text.split())

    @cached_property
    def _listed(self) -> set[str]:
        """Return the words from the bounds on, where there are no sums."""
        return set(
            "".join(
                re.split(
                    r"(?im)^ *(?:bounds?|generals?|integers?|binary|binaries) *$",
                    self._text,
                    maxsplit=1,
                )[1:]
            ).split()
        )

    @cached_property
    def _hyphens_in_labels(self) -> bool:
        return any(colon for _, colon in _ALONE_OR_LABEL.findall(self._text)) or any(
            map(_HYPHENATED.fullmatch, self._listed)
        )

    @cached_property
    def _spaced(self) -> bool:
        """Return whether the file puts spaces around all its other signs."""
        outside = re.sub(_INDEX, "", self._text)
        return bool(_SPACED.search(outside)) and not _GLUED.search(outside)
