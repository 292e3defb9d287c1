"""Formulas that users type: decimal numbers, named values, + − × ÷ and brackets. Parsed, and never run."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from fpqc.messages import InputError
from fpqc.science.limits import written

MOST_CHARACTERS = 500
MOST_DEPTH = 20
_LARGEST = Decimal("1e100")

_SIGNS = {"+": "+", "-": "−", "−": "−", "–": "−", "*": "×", "×": "×", "/": "/", "÷": "/", "(": "(", ")": ")"}
_SIGNS |= {"[": "(", "]": ")"}
_WORD_END = rf"(?=$|\s|[{re.escape(''.join(_SIGNS))}])"
_NUMBER = re.compile(rf"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+){_WORD_END}")
_QUOTED = re.compile(r'["“]([^"”]+)["”]')
_UNKNOWN = re.compile(rf"[^{re.escape(''.join(_SIGNS))}]+")


@dataclass(frozen=True)
class _Name:
    name: str


@dataclass(frozen=True)
class _Operation:
    sign: str
    left: "_Term"
    right: "_Term"


_Token = Decimal | _Name | str
_Term = Decimal | _Name | _Operation
Values = Mapping[str, Decimal | float]


class Formula:
    """`known` are the names that `text` may use. A name may hold spaces, digits, hyphens and brackets.

    The longest name that fits is taken. Quotation marks make a name of what would be read otherwise.
    """

    def __init__(self, text: str, known: Iterable[str]) -> None:
        if len(text) > MOST_CHARACTERS:
            raise InputError("A formula has at most %(most)d characters.", most=MOST_CHARACTERS)
        self._tokens = list(_tokens(_plain(text), {_plain(name): name for name in known}))
        self._term = _Parser(self._tokens).whole()

    def __str__(self) -> str:
        return self._spelt({name: name for name in self.names})

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(token.name for token in self._tokens if isinstance(token, _Name)))

    @property
    def degree(self) -> int:
        """The power of the values' unit that the result has: 1 for a sum, and 0 for a ratio."""
        return _degree(self._term)

    def value(self, values: Values) -> Decimal:
        """In decimal, so that a difference of two weighings is exact."""
        exact = {name: Decimal(str(values.get(name, "NaN"))) for name in self.names}
        for name in (name for name in exact if not exact[name].is_finite()):
            raise InputError("%(formula)s needs a value for %(name)s.", formula=str(self), name=name)
        try:
            result = _value(self._term, exact)
        except ZeroDivisionError:
            raise InputError(
                "%(formula)s divides by zero: %(numbers)s.",
                formula=str(self),
                numbers=self.with_numbers(values),
            ) from None
        if abs(result) > _LARGEST:
            raise InputError("The data hold a value that is not a finite number of a usable size.")
        return result

    def with_numbers(self, values: Values) -> str:
        figures = {name: written(values[name]) for name in self.names}
        return self._spelt({name: f"({n})" if n.startswith("-") else n for name, n in figures.items()})

    def _spelt(self, names: Mapping[str, str]) -> str:
        text, before = "", "("
        for token in self._tokens:
            if isinstance(token, str):
                text += token if "(" in (before, token) or token == ")" else f" {token} "
            else:
                text += names[token.name] if isinstance(token, _Name) else written(token)
            before = token if isinstance(token, str) else ""
        return text


def formula_to_limit(text: str, known: Iterable[str]) -> Formula:
    """One that names a value, and that does not divide by zero whatever the values."""
    formula = Formula(text, known)
    if not formula.names:
        raise InputError("The formula names nothing that is measured.")
    # Roots of different numbers, with a shift, stand in no simple relation to each other.
    formula.value({name: round((n + 2) ** 0.5 + 0.1237, 6) for n, name in enumerate(formula.names)})
    return formula


def _plain(text: str) -> str:
    """A Chinese keyboard types full-width digits, signs and brackets."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("。", ".").split())


def _tokens(text: str, known: Mapping[str, str]) -> Iterator[_Token]:
    longest_first = sorted(filter(None, known), key=len, reverse=True)
    while text := text.lstrip():
        name = next((name for name in longest_first if re.match(re.escape(name) + _WORD_END, text)), "")
        number = _NUMBER.match(text)
        if quoted := _QUOTED.match(text):
            length = quoted.end()
            yield _named(quoted[1], known)
        elif number and number[0] == name:
            raise InputError(
                "%(name)s is both a number and a name. Put the name in quotation marks, or give the number "
                "another decimal place.",
                name=name,
            )
        elif name:
            length = len(name)
            yield _named(name, known)
        elif number:
            length = number.end()
            yield Decimal(number[0])
        elif text[0] in _SIGNS:
            length = 1
            yield _SIGNS[text[0]]
        else:
            raise _unknown(_UNKNOWN.findall(text)[0].strip(), known)
        text = text[length:]


def _named(name: str, known: Mapping[str, str]) -> _Name:
    if name not in known:
        raise _unknown(name, known)
    return _Name(known[name])


def _unknown(word: str, known: Mapping[str, str]) -> InputError:
    return InputError(
        "In the formula, “%(word)s” is neither a number nor one of these names: %(names)s.",
        word=word,
        names="; ".join(known.values()) or "–",
    )


class _Parser:
    def __init__(self, tokens: list[_Token]) -> None:
        self.waiting = tokens[::-1]

    def whole(self) -> _Term:
        term = self._sum(0)
        if self.waiting:
            raise self._misplaced()
        return term

    def _take(self, *signs: str) -> str:
        return str(self.waiting.pop()) if self.waiting and self.waiting[-1] in signs else ""

    def _sum(self, depth: int) -> _Term:
        if depth > MOST_DEPTH:
            raise InputError("A formula has at most %(most)d brackets inside each other.", most=MOST_DEPTH)
        term = _Operation("−", Decimal(0), self._product(depth)) if self._take("−") else self._product(depth)
        while sign := self._take("+", "−"):
            term = _Operation(sign, term, self._product(depth))
        return term

    def _product(self, depth: int) -> _Term:
        term = self._single(depth)
        while sign := self._take("×", "/"):
            term = _Operation(sign, term, self._single(depth))
        return term

    def _single(self, depth: int) -> _Term:
        if self._take("("):
            term = self._sum(depth + 1)
            if not self._take(")"):
                raise self._misplaced()
            return term
        if not self.waiting or isinstance(token := self.waiting.pop(), str):
            raise InputError("The formula lacks a number or a name beside one of its signs.")
        return token

    def _misplaced(self) -> InputError:
        if not self.waiting or self.waiting[-1] == ")":
            return InputError("The brackets of the formula do not pair up.")
        return InputError("The formula lacks a sign, such as ×, between two of its terms.")


def _value(term: _Term, values: Mapping[str, Decimal]) -> Decimal:
    if not isinstance(term, _Operation):
        return values[term.name] if isinstance(term, _Name) else term
    left, right = _value(term.left, values), _value(term.right, values)
    if term.sign == "/":
        if not right:
            raise ZeroDivisionError
        return left / right
    return {"+": left + right, "−": left - right, "×": left * right}[term.sign]


def _degree(term: _Term) -> int:
    if not isinstance(term, _Operation):
        return int(isinstance(term, _Name))
    left, right = _degree(term.left), _degree(term.right)
    return {"×": left + right, "/": left - right}.get(term.sign, max(left, right))
