"""Read the LP format of CPLEX, with the dialects of Gurobi, Xpress, GLPK and modelling libraries.

A word such as `end` or `bin` opens a section only where it could not be a variable.
"""

import math
import re
from difflib import get_close_matches

from ...errors import FormbenchError
from ..draft import Draft, Terms
from .lp_tokens import END_OF_FILE, LESS, MORE, RELATIONS, SIGNS, Token, Tokens
from .reading import Reading, ambiguous, cannot_hold

_HEADINGS = {
    "objective": "min, max, minimize, maximize, minimise, maximise, minimum, maximum",
    "rows": (
        "st, s.t., st., subject to, such that, subjectto, lazy constraints, user cuts, delayed "
        "rows, model cuts"
    ),
    "bounds": "bound, bounds",
    "integers": "gen, gens, general, generals, int, ints, integer, integers",
    "binaries": "bin, bins, binary, binaries",
    "semi": "semi, semis, semi - continuous, semi-continuous, s.c., semi continuous, semi integers",
    "sos": "sos",
    "unread": (
        "general constraints, general constraint, gencons, pwlobj, pwl, cone, cones, partial "
        "integers, scenario"
    ),
    "end": "end",
}
_SECTIONS = {
    tuple(words.split()): kind for kind, each in _HEADINGS.items() for words in each.split(", ")
}
_FIRST_WORDS = {words[0] for words in _SECTIONS}
_INFINITE = {"inf", "infinity"}
KEYWORDS = frozenset({*_FIRST_WORDS, *_INFINITE, "free"})
_GLPK_CONSTANT = re.compile(
    r"^\\\* constant term = ([-+]?[0-9.]+(?:e[-+]?[0-9]+)?) \*\\", re.MULTILINE
)


def read_lp(text: str) -> Draft:
    parser = _Parser(Tokens(text))
    try:
        parser.read()
    except FormbenchError as error:
        if parser.k > parser.tokens.last:
            raise FormbenchError("the file is cut off: its last word is not End") from None
        raise FormbenchError(f"line {parser.tokens.line(parser.k)}: {error}") from None
    if constant := _GLPK_CONSTANT.search(text):
        parser.draft.objective.constant += _number(constant[1])
    return parser.finished()


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise FormbenchError(f"the constant term {text!r} is not a number") from None


def _is_name(token: Token) -> bool:
    return type(token) is str and token not in SIGNS and token != END_OF_FILE


def _lower(token: Token) -> str:
    return token.lower() if type(token) is str else ""


def _shown(token: Token) -> str:
    return f"{token:g}" if type(token) is float else f"{token!r:.60}"


class _Parser(Reading):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__()
        self.tokens, self.t, self.k = tokens, tokens.items, 0

    def _unexpected(self, wanted: str) -> FormbenchError:
        return FormbenchError(f"expected {wanted}, not {_shown(self.t[self.k])}{self._near()}")

    def _near(self) -> str:
        headings = [" ".join(words) for words in _SECTIONS if len(" ".join(words)) > 5]
        line = self.tokens.lines[self.tokens.line(self.k) - 1].strip().lower()
        near = get_close_matches(line, headings, 1, 0.75) if len(line) < 25 else []
        return f"; did you mean {near[0]!r}?" if near and near[0] != line else ""

    def _heading(self) -> tuple[str, int] | None:
        """The section that the next words would open, and their number."""
        if _lower(self.t[self.k]) in _FIRST_WORDS:
            for length in 3, 2, 1:
                if kind := _SECTIONS.get(tuple(map(_lower, self.t[self.k : self.k + length]))):
                    one_line = self.tokens.line(self.k) == self.tokens.line(self.k + length - 1)
                    if one_line or kind == "rows":
                        return kind, length
        return None

    def _at_section(self) -> bool:
        """Where a statement could begin."""
        if not (heading := self._heading()):
            return self.k > self.tokens.last
        kind, length = heading
        after = self.k + length
        if kind in ("end", "objective"):
            return after > self.tokens.last
        goes_on = self.t[after] in SIGNS or _lower(self.t[after]) == "free"
        if self.t[after] == ":":  # it is a row's name, unless that of another follows
            return length > 1 or (self.tokens.opens_line(after + 1) and self.t[after + 2] == ":")
        return length > 1 or not goes_on or self.tokens.opens_line(after)

    def read(self) -> None:
        t, tokens = self.t, self.tokens
        if (self._heading() or ("",))[0] != "objective":
            mps = " (it looks like an MPS file)" * ("COLUMNS" in t)
            raise FormbenchError(
                f"an LP file starts with Minimize or Maximize, not {_shown(t[0])}{mps}"
            )
        if _lower(t[tokens.last]) != "end":
            self.k = tokens.last + 1
            raise self._unexpected("End")
        self.draft.maximize, self.k = _lower(t[0]).startswith("max"), 1 + (t[1] == ":")
        if tokens.lines[tokens.line(0) - 1].lower().rstrip().endswith("multi-objectives"):
            raise cannot_hold("the objective", "one of several")
        self.draft.objective_name = self._label()
        lone = (
            self.draft.objective_name
            and not tokens.opens_line(self.k)
            and tokens.opens_line(self.k + 1)
        )
        if (lone and self.k < tokens.last) or not self._at_section():
            self.draft.objective = self._sum()
        while True:
            if not (heading := self._heading()) or heading[0] == "objective":
                raise self._unexpected("a sign, or a section such as Subject To")
            kind, length = heading
            words = " ".join(t[self.k : self.k + length])
            if kind == "unread":
                raise FormbenchError(f"it has a section {words!r}, which formbench cannot hold")
            if kind == "end":
                if self.k == tokens.last:
                    return
                raise FormbenchError(f"{_shown(t[self.k + 1])} comes after End")
            self.k += length + (t[self.k + length] == ":")
            if kind in ("integers", "binaries", "semi"):
                self._list(kind, words)
                continue
            statement = {"rows": self._row, "bounds": self._bound, "sos": self._set}[kind]
            while not self._at_section():
                statement()

    def _label(self) -> str:
        token = self.t[self.k]
        if self.t[self.k + 1] != ":" or token in SIGNS:
            return ""
        self.k += 2
        return token if type(token) is str else f"{token:.15g}"

    def _sum(self) -> Terms:
        t, k, known, terms = self.t, self.k, self.columns, Terms()
        linear = terms.linear
        while True:
            factor, token = 1.0, t[k]
            while token == "+" or token == "-":
                factor, k = -factor if token == "-" else factor, k + 1
                token = t[k]
            counted = type(token) is float
            if counted:
                factor, k = factor * token, k + 1 + (t[k + 1] == "*")
                token = t[k]
            j = known.get(token)
            if j is None or t[k + 1] not in SIGNS or t[k + 1] == ":":  # not the usual case
                self.k, j = k, None
                if token == "[":
                    self._products(terms, factor)
                    k = self.k
                elif _is_name(token) and not (counted and self._ends_constant()):
                    j = self._variable()
                elif counted:
                    terms.constant += factor
                else:
                    raise self._unexpected("a variable or a number")
            if j is not None:
                k += 1
                if j in linear:
                    terms.add(j, factor)
                elif factor:
                    linear[j] = factor
            if (token := t[k]) != "+" and token != "-":
                self.k = k
                return terms

    def _ends_constant(self) -> bool:
        """Whether a section follows the number, as in `obj: x + 7` above `st`."""
        if not (heading := self._heading()):
            return False
        after = self.k + heading[1]
        sentence = (
            heading[0] == "rows"
            and (heading[1] > 1 or self.t[after + 1] == ":")
            and not self.tokens.opens_line(after)
        )
        return (
            sentence
            or self.k == self.tokens.last
            or (self.tokens.opens_line(self.k) and self._at_section())
        )

    def _variable(self) -> int:
        name = self.t[self.k]
        if (
            not _is_name(name)
            or name[0] == ","
            or (name[0] == "(" and ")" not in name)
            or self.k >= self.tokens.last
        ):
            raise self._unexpected("a variable")
        return self.column(name)

    def _products(self, terms: Terms, factor: float) -> None:
        t, found = self.t, list[tuple[int, int, float]]()
        self.k += 1
        while t[self.k] != "]":
            if found and t[self.k] not in ("+", "-"):
                raise self._unexpected("a sign or ]")
            value = self._sign()
            if type(t[self.k]) is float:
                value, self.k = value * t[self.k], self.k + 1 + (t[self.k + 1] == "*")
            i = j = self._variable()
            self.k += 1
            if t[self.k] == "*":
                self.k += 1
                j = self._variable()
            elif t[self.k] == "^" and t[self.k + 1] == 2:
                self.k += 1
            else:
                raise self._unexpected("* or ^ 2")
            self.k += 1
            found.append((i, j, value))
        self.k += 1
        if t[self.k] == "/" and t[self.k + 1] == 2:
            factor, self.k = factor / 2, self.k + 2
        for i, j, value in found:
            terms.add_product(i, j, factor * value)

    def _sign(self) -> float:
        sign = 1.0
        while self.t[self.k] in ("+", "-"):
            sign, self.k = -sign if self.t[self.k] == "-" else sign, self.k + 1
        return sign

    def _value(self, wanted: str = "a number") -> float:
        sign, token = self._sign(), self.t[self.k]
        if type(token) is not float and _lower(token) not in _INFINITE:
            raise self._unexpected(wanted)
        self.k += 1
        return sign * float(token)

    def _relation(self) -> str:
        if self.t[self.k] not in RELATIONS:
            raise self._unexpected("a sign, <=, >= or =")
        self.k += 1
        return str(self.t[self.k - 1])

    def _left_side(self) -> tuple[float, str] | None:
        """As in `2 <= x`."""
        t, signed = self.t, self.t[self.k] in ("+", "-")
        first = t[self.k + signed]
        infinite = _lower(first) in _INFINITE and (
            first not in self.columns or _is_name(t[self.k + signed + 2])
        )
        if (type(first) is float or infinite) and t[self.k + signed + 1] in RELATIONS:
            return self._value(), self._relation()
        return None

    def _row(self) -> None:
        t, name, start = self.t, self._label(), self.k
        if _lower(t[self.k]) in ("s1", "s2") and t[self.k + 1] == t[self.k + 2] == ":":
            return self._members(name)
        sides, terms = [], Terms()
        if left := self._left_side():
            if self._only_a_number():
                self.k, left = start, None
            else:
                sides.append((left[0], {LESS: MORE, MORE: LESS}.get(left[1], left[1])))
        if t[self.k] not in RELATIONS or left:
            terms = self._sum()
        if not left or t[self.k] in RELATIONS:
            relation = self._relation()
            sides.append(
                (self._value("a number on the right; variables belong on the left"), relation)
            )
            if t[self.k] == "->":
                raise cannot_hold(name or "this row", "an indicator constraint")
            if not (self.tokens.opens_line(self.k) or t[self.k + 1] == ":" or self._at_section()):
                self.k += t[self.k] in ("+", "-", "*")
                raise FormbenchError(
                    f"{_shown(t[self.k])} follows the number on the right of a row; move it to the "
                    "left, or begin a new line if a new row begins"
                )
        if len(sides) == 2 and {relation for _, relation in sides} != {LESS, MORE}:
            raise FormbenchError(f"the two signs of {name or 'the range'} must point the same way")
        lower = max((v for v, relation in sides if relation != LESS), default=-math.inf)
        upper = min((v for v, relation in sides if relation != MORE), default=math.inf)
        constant, terms.constant = terms.constant, 0.0
        self.add_row(name, lower - constant, terms, upper - constant)
        return None

    def _only_a_number(self) -> bool:
        """As on the right of `0 <= 3`, a row with no variable."""
        k = self.k + (self.t[self.k] in ("+", "-"))
        return type(self.t[k]) is float and self.tokens.opens_line(k + 1)

    def _bound(self) -> None:
        t, line, sides = self.t, self.tokens.line(self.k), []
        low, first, name, second, high = t[self.k : self.k + 5]
        if first == second == LESS and type(low) is type(high) is float and name in self.columns:
            self.set_lower(self.columns[name], low)  # the usual form, without a detour
            self.set_upper(self.columns[name], high, line)
            self.k += 5
            return
        if left := self._left_side():
            sides.append((left[0], {LESS: MORE, MORE: LESS}.get(left[1], left[1])))
        elif t[self.k + 1] not in RELATIONS and _lower(t[self.k + 1]) != "free":
            raise self._unexpected("a bound or a section")
        j = self._variable()
        self.k += 1
        if not left and _lower(t[self.k]) == "free":
            sides, self.k = [(-math.inf, MORE)], self.k + 1  # CBC writes `x <= 2`, then `x Free`
        elif t[self.k] in RELATIONS:
            relation = self._relation()
            sides.append((self._value(), relation))
        if len(sides) == 2 and {relation for _, relation in sides} != {LESS, MORE}:
            self.k -= 1
            raise FormbenchError("the two signs of a bound must point the same way")
        for value, relation in sides:
            if relation != LESS:
                self.set_lower(j, value)
            if relation != MORE:
                self.set_upper(j, value, line)

    def _list(self, kind: str, heading: str) -> None:
        t, listed, first = self.t, set[str](), self.k
        while not self._ends_list(heading, listed, first):
            if t[self.k] not in self.columns and self._alone() and self._near():
                raise self._unexpected("a variable or a section")
            j = self._variable()
            column = self.draft.columns[j]
            if kind == "semi":
                raise cannot_hold(column.name, "a semi-continuous variable")
            column.integer = True
            if kind == "binaries":
                column.lower, column.upper = max(column.lower, 0), min(column.upper, 1)
            listed.add(t[self.k])
            self.k += 1

    def _alone(self) -> bool:
        return self.tokens.opens_line(self.k) and self.tokens.opens_line(self.k + 1)

    def _ends_list(self, heading: str, listed: set[str], first: int) -> bool:
        """A keyword is a variable if the model has one of that name, and the layout agrees."""
        word, tokens = self.t[self.k], self.tokens
        if not (found := self._heading()) or self.k == tokens.last:
            return self.k >= tokens.last
        if word not in self.columns or word in listed or found[1] > 1:
            return True
        alone = self._alone()
        if (
            not alone
            or found[0] in ("end", "objective", "rows")
            or tokens.indented(self.k) != tokens.indented(first - 1)
        ):
            return False
        if any(tokens.indented(k) != tokens.indented(self.k) for k in (first, self.k + 1)):
            return True
        if (word.islower(), word.isupper()) == (heading.islower(), heading.isupper()):
            raise ambiguous(
                f"{word} is a variable and a keyword",
                "take it for the one",
                "for the other",
                "indent the variables below each heading",
            )
        return False

    def _set(self) -> None:
        name = "" if self.t[self.k + 2] == ":" else self._label()
        if (
            _lower(self.t[self.k]) not in ("s1", "s2")
            or not self.t[self.k + 1] == self.t[self.k + 2] == ":"
        ):
            raise self._unexpected("S1:: or S2::")
        self._members(name)

    def _members(self, name: str) -> None:
        t, level, members = self.t, int(self.t[self.k][1]), []
        self.k += 3
        while t[self.k + 1] == ":" and (
            type(t[self.k + 2]) is float or t[self.k + 2] in ("+", "-")
        ):
            j = self._variable()
            self.k += 2
            members.append((self._value(), j))
        self.add_set(name, level, members)
