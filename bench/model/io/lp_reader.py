"""Read the LP format of CPLEX, with the dialects of Gurobi, Xpress, GLPK and modelling libraries.

A word such as `end` or `bin` opens a section only where it could not be a variable.
"""

import math
import re
from difflib import get_close_matches

from ...errors import FormbenchError
from ..draft import Draft, Terms
from .lp_constructs import taken_out
from .lp_tokens import END_OF_FILE, LESS, MORE, RELATIONS, SIGNS, Token, Tokens
from .reading import Literal, Reading, ambiguous

_HEADINGS = {
    "objective": "min, max, minimize, maximize, minimise, maximise, minimum, maximum",
    "rows": (
        "st, s.t., st., subject to, such that, subjectto, lazy constraints, user cuts, delayed "
        "rows, model cuts"
    ),
    "bounds": "bound, bounds",
    "integers": "gen, gens, general, generals, int, ints, integer, integers",
    "binaries": "bin, bins, binary, binaries",
    "semi": "semi, semis, semi - continuous, semi-continuous, s.c., semi continuous",
    "semi-integers": "semi integers",
    "sos": "sos",
    "unread": (
        "general constraints, general constraint, gencons, pwlobj, pwl, cone, cones, partial "
        "integers, scenario, nonlinear constraints, nonlinear objective"
    ),
    "end": "end",
}
_SECTIONS = {
    tuple(words.split()): kind
    for kind, spellings in _HEADINGS.items()
    for words in spellings.split(", ")
}
_FIRST_WORDS = {words[0] for words in _SECTIONS}
_INFINITE = {"inf", "infinity"}
_LAZY_LEVELS = 1, 2, 3
KEYWORDS = frozenset({*_FIRST_WORDS, *_INFINITE, "free"})
_GLPK_CONSTANT = re.compile(
    r"^\\\* constant term = ([-+]?[0-9.]+(?:e[-+]?[0-9]+)?) \*\\", re.MULTILINE
)


def read_lp(text: str) -> Draft:
    text, sections = taken_out(text, [" ".join(words) for words in _SECTIONS])
    parser = _Parser(Tokens(text))
    try:
        parser.read()
    except FormbenchError as error:
        if parser.k > parser.tokens.last:
            raise FormbenchError("the file is cut off: its last word is not End") from None
        raise FormbenchError(f"line {parser.tokens.line(parser.k)}: {error}") from None
    for section in sections:
        section.read_into(parser)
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


Limit = tuple[float, str]
"""A number, and the relation of the row or the variable to it."""


def _point_one_way(sides: list[Limit]) -> bool:
    return len(sides) < 2 or {relation for _, relation in sides} == {LESS, MORE}


class _Parser(Reading):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__()
        self.tokens, self.t, self.k = tokens, tokens.items, 0
        self._has_weighted_sets = not {"S1", "S2", "s1", "s2"}.isdisjoint(self.t)

    def _unexpected(self, wanted: str) -> FormbenchError:
        return FormbenchError(f"expected {wanted}, not {_shown(self.t[self.k])}{self._near()}")

    def _near(self) -> str:
        headings = [" ".join(words) for words in _SECTIONS if len(" ".join(words)) > 5]
        line = self.tokens.lines[self.tokens.line(self.k) - 1].strip().lower()
        near = get_close_matches(line, headings, 1, 0.75) if len(line) < 25 else []
        return f"; did you mean {near[0]!r}?" if near and near[0] != line else ""

    def _heading(self) -> tuple[str, int] | None:
        """Return the section that the next words would open, and their number."""
        if _lower(self.t[self.k]) in _FIRST_WORDS:
            for length in 3, 2, 1:
                if kind := _SECTIONS.get(tuple(map(_lower, self.t[self.k : self.k + length]))):
                    one_line = self.tokens.line(self.k) == self.tokens.line(self.k + length - 1)
                    if one_line or kind == "rows":
                        return kind, length
        return None

    def _at_section(self) -> bool:
        """Return whether a section begins here, where a statement could."""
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
        self._objective()
        while self._section():
            pass

    def _objective(self) -> None:
        t, tokens = self.t, self.tokens
        if (self._heading() or ("",))[0] != "objective":
            message = f"an LP file starts with Minimize or Maximize, not {_shown(t[0])}"
            raise FormbenchError(
                f"{message} (it looks like an MPS file)" if "COLUMNS" in t else message
            )
        if _lower(t[tokens.last]) != "end":
            self.k = tokens.last + 1
            raise self._unexpected("End")
        self.draft.maximize, self.k = _lower(t[0]).startswith("max"), 1
        self._skip(":")
        if tokens.lines[tokens.line(0) - 1].lower().rstrip().endswith("multi-objectives"):
            raise FormbenchError(
                "the file has several objectives, and formbench takes one. Write it with their "
                "weighted sum, or pass the model itself"
            )
        name = self.draft.objective_name = self._label()
        one_word = name and not tokens.opens_line(self.k) and tokens.opens_line(self.k + 1)
        if (one_word and self.k < tokens.last) or not self._at_section():
            self.draft.objective = self._sum()

    def _section(self) -> bool:
        """Read the next section, and return False at the end of the file."""
        heading = self._heading()
        if not heading or heading[0] == "objective":
            raise self._unexpected("a sign, or a section such as Subject To")
        kind, length = heading
        words = " ".join(self.t[self.k : self.k + length])
        if kind == "unread":
            raise FormbenchError(f"it has a section {words!r}, which formbench cannot hold")
        if kind == "end":
            if self.k != self.tokens.last:
                raise FormbenchError(f"{_shown(self.t[self.k + 1])} comes after End")
            return False
        self.k += length
        self._skip(":")
        if kind == "rows" and type(self.t[self.k]) is float and self._ends_heading_line():
            self._skip_lazy_level(words)
        if kind in ("integers", "binaries", "semi", "semi-integers"):
            self._list(kind, words)
            return True
        statement = {"rows": self._row, "bounds": self._bound, "sos": self._set}[kind]
        while not self._at_section():
            statement()
        return True

    def _ends_heading_line(self) -> bool:
        return not self.tokens.opens_line(self.k) and self.tokens.opens_line(self.k + 1)

    def _skip_lazy_level(self, heading: str) -> None:
        """Skip the number by which Gurobi says how eagerly it adds lazy constraints."""
        if heading.lower() != "lazy constraints" or self.t[self.k] not in _LAZY_LEVELS:
            raise self._unexpected("a row")
        self.k += 1

    def _skip(self, *tokens: str) -> None:
        """Skip the next token if it is one of these."""
        if self.t[self.k] in tokens:
            self.k += 1

    def _label(self) -> str:
        token = self.t[self.k]
        if self.t[self.k + 1] != ":" or token in SIGNS:
            return ""
        self.k += 2
        return token if type(token) is str else f"{token:.15g}"

    def _sum(self) -> Terms:
        t, terms = self.t, Terms()
        while True:
            factor = self._sign()
            counted = type(t[self.k]) is float
            if counted:
                factor *= t[self.k]
                self.k += 2 if t[self.k + 1] == "*" else 1
            j, following = self.columns.get(t[self.k]), t[self.k + 1]
            if j is None or following not in SIGNS or following == ":":
                j = self._unusual_term(terms, factor, counted)
            if j is not None:
                self.k += 1
                terms.add(j, factor)
            if t[self.k] not in ("+", "-"):
                return terms

    def _unusual_term(self, terms: Terms, factor: float, counted: bool) -> int | None:
        """Read a term that is no plain multiple, and return its column if it is a variable.

        Products and constants go into the terms.
        """
        token = self.t[self.k]
        if token == "[":
            self._products(terms, factor)
        elif _is_name(token) and not (counted and self._ends_constant()):
            return self._variable()
        elif counted:
            terms.constant += factor
        else:
            raise self._unexpected("a variable or a number")
        return None

    def _ends_constant(self) -> bool:
        """Return whether a section follows the number, as in `obj: x + 7` above `st`."""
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
        t, products = self.t, list[tuple[int, int, float]]()
        self.k += 1
        while t[self.k] != "]":
            if products and t[self.k] not in ("+", "-"):
                raise self._unexpected("a sign or ]")
            value = self._sign()
            if type(t[self.k]) is float:
                value, self.k = value * t[self.k], self.k + 1
                self._skip("*")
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
            products.append((i, j, value))
        self.k += 1
        if t[self.k] == "/" and t[self.k + 1] == 2:
            factor, self.k = factor / 2, self.k + 2
        for i, j, value in products:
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

    def _left_side(self) -> list[Limit]:
        """Read a left side as in `2 <= x`, if there is one."""
        t, k = self.t, self._after_sign()
        infinite = _lower(t[k]) in _INFINITE and (t[k] not in self.columns or _is_name(t[k + 2]))
        if (type(t[k]) is float or infinite) and t[k + 1] in RELATIONS:
            value, relation = self._value(), self._relation()
            return [(value, {LESS: MORE, MORE: LESS}.get(relation, relation))]
        return []

    def _after_sign(self) -> int:
        return self.k + 1 if self.t[self.k] in ("+", "-") else self.k

    def _row(self) -> None:
        name = self._label()
        if self._at_ordered_set():
            self._members(name)
        elif self.t[self.k + 1] == "=" and self.t[self.k + 3] in ("->", "<->"):
            self._indicator(name)
        elif self._ends_in_set_level():
            self._weighted_set(name)
        else:
            self.add_row(name, *self._sides_and_terms(name))

    def _ends_in_set_level(self) -> bool:
        """Return whether the row has Xpress's form of an SOS, as in `1 x + 2 y = S1`."""
        k = self.k
        while self._has_weighted_sets and k < self.tokens.last and self.t[k] not in RELATIONS:
            k += 1
        return self.t[k] == "=" and _lower(self.t[k + 1]) in ("s1", "s2")

    def _weighted_set(self, name: str) -> None:
        weights = self._sum().linear
        self._relation()
        level, self.k = int(self.t[self.k][1]), self.k + 1
        self.add_set(name, level, ((weight, j) for j, weight in weights.items()))

    def _indicator(self, name: str) -> None:
        binary, (value, arrow) = self._variable(), self.t[self.k + 2 : self.k + 4]
        if value not in (0, 1):
            self.k += 2
            raise self._unexpected("0 or 1")
        self.k += 4
        add = self.add_indicator if arrow == "->" else self.add_equivalence
        add(name, Literal(binary, int(value)), *self._sides_and_terms(name))

    def _sides_and_terms(self, name: str) -> tuple[float, Terms, float]:
        start, sides = self.k, self._left_side()
        if sides and self._only_a_number():
            self.k, sides = start, []
        terms = self._sum() if sides or self.t[self.k] not in RELATIONS else Terms()
        if not sides or self.t[self.k] in RELATIONS:
            sides.append(self._right_side())
        if not _point_one_way(sides):
            raise FormbenchError(f"the two signs of {name or 'the range'} must point the same way")
        lower = max((value for value, relation in sides if relation != LESS), default=-math.inf)
        upper = min((value for value, relation in sides if relation != MORE), default=math.inf)
        return lower, terms, upper

    def _right_side(self) -> Limit:
        relation = self._relation()
        value = self._value("a number on the right; variables belong on the left")
        if self.t[self.k] in ("->", "<->"):
            raise FormbenchError("an indicator constraint has the form: on = 1 -> x + y <= 5")
        if not (self.tokens.opens_line(self.k) or self.t[self.k + 1] == ":" or self._at_section()):
            self._skip("+", "-", "*")
            raise FormbenchError(
                f"{_shown(self.t[self.k])} follows the number on the right of a row; move it to "
                "the left, or begin a new line if a new row begins"
            )
        return value, relation

    def _at_ordered_set(self) -> bool:
        return _lower(self.t[self.k]) in ("s1", "s2") and self.t[self.k + 1 : self.k + 3] == [
            ":",
            ":",
        ]

    def _only_a_number(self) -> bool:
        """Return whether only a number follows, as on the right of `0 <= 3`."""
        k = self._after_sign()
        return type(self.t[k]) is float and self.tokens.opens_line(k + 1)

    def _bound(self) -> None:
        line = self.tokens.line(self.k)
        j, sides = self._usual_bound() or self._any_bound()
        for value, relation in sides:
            if relation != LESS:
                self.set_lower(j, value)
            if relation != MORE:
                self.set_upper(j, value, line)

    def _usual_bound(self) -> tuple[int, list[Limit]] | None:
        """Read `0 <= x <= 1` by a short cut."""
        low, first, name, second, high = self.t[self.k : self.k + 5]
        if first == second == LESS and type(low) is type(high) is float and name in self.columns:
            self.k += 5
            return self.columns[name], [(low, MORE), (high, LESS)]
        return None

    def _any_bound(self) -> tuple[int, list[Limit]]:
        t, sides = self.t, self._left_side()
        if not sides and t[self.k + 1] not in RELATIONS and _lower(t[self.k + 1]) != "free":
            raise self._unexpected("a bound or a section")
        j = self._variable()
        self.k += 1
        if not sides and _lower(t[self.k]) == "free":
            sides, self.k = [(-math.inf, MORE)], self.k + 1  # CBC writes `x <= 2`, then `x Free`
        elif t[self.k] in RELATIONS:
            relation = self._relation()
            sides.append((self._value(), relation))
        if not _point_one_way(sides):
            self.k -= 1
            raise FormbenchError("the two signs of a bound must point the same way")
        return j, sides

    def _list(self, kind: str, heading: str) -> None:
        t, listed, first = self.t, set[str](), self.k
        while not self._ends_list(heading, listed, first):
            if t[self.k] not in self.columns and self._alone() and self._near():
                raise self._unexpected("a variable or a section")
            j = self._variable()
            if kind == "binaries":
                self.make_binary(j)
            if kind in ("integers", "semi-integers"):
                self.draft.columns[j].integer = True
            if kind.startswith("semi"):
                self.semi_continuous.add(j)
            listed.add(t[self.k])
            self.k += 1
            if kind.startswith("semi") and t[self.k] == MORE:
                self._threshold(j)

    def _threshold(self, j: int) -> None:
        """Read `x >= 4` among the semi-continuous variables, Xpress's way to say 0 or x ≥ 4."""
        self.k += 1
        if self.draft.columns[j].lower == 0:
            self.lower_given.discard(j)
        self.set_lower(j, self._value())

    def _alone(self) -> bool:
        return self.tokens.opens_line(self.k) and self.tokens.opens_line(self.k + 1)

    def _ends_list(self, heading: str, listed: set[str], first: int) -> bool:
        """Return whether a keyword ends a list of variables.

        A keyword is a variable if the model has one of that name, and the layout agrees.
        """
        word, tokens = self.t[self.k], self.tokens
        if not (section := self._heading()) or self.k == tokens.last:
            return self.k >= tokens.last
        if word not in self.columns or word in listed or section[1] > 1:
            return True
        alone = self._alone()
        if (
            not alone
            or section[0] in ("end", "objective", "rows")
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
        if not self._at_ordered_set():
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
