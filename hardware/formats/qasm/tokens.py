"""The words of OpenQASM 2, and its arithmetic on angles."""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

from hardware.formats.limits import MAX_NESTING

_T = TypeVar("_T")
Angle = Callable[[Mapping[str, float]], float]

_TOKEN = re.compile(
    r"""(?P<newline>\n) | (?P<skip>[^\S\n]+|//[^\n]*)
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<name>[A-Za-z_][A-Za-z0-9_]*) | (?P<other>"[^"\n]*"|->|==|.)""",
    re.VERBOSE,
)
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "ln": math.log,
    **{name: getattr(math, name) for name in "sin cos tan asin acos atan exp sqrt".split()},  # noqa: SIM905
}
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Tokens:
    """A cursor over a program. `text` and `kind` describe the token that comes next."""

    def __init__(self, source: str) -> None:
        self._stream = _scan(source)
        self.kind, self.text, self.line = next(self._stream)
        self.taken = 0
        self._previous_line = self.line

    def take(self) -> str:
        text, self._previous_line = self.text, self.line
        self.kind, self.text, self.line = next(self._stream, ("end", "", self.line))
        self.taken += 1
        return text

    def accept(self, text: str) -> bool:
        found = self.text == text
        if found:
            self.take()
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            # A missing semicolon belongs to the line that lacks it, not to the one that follows.
            raise self.unexpected(repr(text), self._previous_line if text == ";" else self.line)

    def name(self) -> str:
        if self.kind != "name":
            raise self.unexpected("a name", self.line)
        return self.take()

    def integer(self) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", self.text):
            raise self.unexpected("a whole number of up to 18 digits", self.line)
        return int(self.take())

    def separated(self, item: Callable[[], _T]) -> list[_T]:
        items = [item()]
        while self.accept(","):
            items.append(item())
        return items

    def parenthesised(self, item: Callable[[], _T]) -> list[_T]:
        """Reads a list that may be empty, or absent along with its parentheses."""
        if not self.accept("(") or self.accept(")"):
            return []
        items = self.separated(item)
        self.expect(")")
        return items

    def unexpected(self, wanted: str, line: int) -> ValueError:
        found = "the end of the file" if self.kind == "end" else repr(self.text[:40])
        return error_at(line, f"expected {wanted}, found {found}")


def error_at(line: int, message: str) -> ValueError:
    return ValueError(f"line {line}: {message}")


def _scan(source: str) -> Iterator[tuple[str, str, int]]:
    line = last_used = 1
    for match in _TOKEN.finditer(source):
        if match.lastgroup == "newline":
            line += 1
        elif match.lastgroup != "skip":
            last_used = line
            yield str(match.lastgroup), match[0], line
    yield "end", "", last_used


def read_angle(tokens: Tokens, parameters: Sequence[str], depth: int = 0) -> Angle:
    """Reads an expression into a function of a gate's parameters.

    Everything is a float, so that `9^9^9` overflows at once instead of filling memory.

    >>> read_angle(Tokens("-t^2 + 1/4"), ["t"])({"t": 3.0})
    -8.75
    """

    def product() -> Angle:
        return _chain(tokens, ("*", "/"), lambda: _power(tokens, parameters, depth))

    return _chain(tokens, ("+", "-"), product)


def _chain(tokens: Tokens, signs: tuple[str, str], operand: Callable[[], Angle]) -> Angle:
    first, rest = operand(), []
    while tokens.text in signs:
        rest.append((_OPERATORS[tokens.take()], operand()))

    def fold(values: Mapping[str, float]) -> float:
        total = first(values)
        for combine, following in rest:
            total = combine(total, following(values))
        return total

    return fold if rest else first


def _power(tokens: Tokens, parameters: Sequence[str], depth: int) -> Angle:
    if depth > MAX_NESTING:
        raise error_at(tokens.line, f"an expression nests deeper than the limit of {MAX_NESTING}")
    if tokens.text in ("+", "-"):
        sign = -1 if tokens.take() == "-" else 1
        operand = _power(tokens, parameters, depth + 1)
        return lambda values: sign * operand(values)
    base = _atom(tokens, parameters, depth)
    if not tokens.accept("^"):
        return base
    exponent = _power(tokens, parameters, depth + 1)
    return lambda values: math.pow(base(values), exponent(values))


def _atom(tokens: Tokens, parameters: Sequence[str], depth: int) -> Angle:
    if tokens.text in parameters:
        return operator.itemgetter(tokens.take())
    if tokens.kind == "number" or tokens.text == "pi":
        number = math.pi if tokens.accept("pi") else float(tokens.take())
        return lambda _: number
    if tokens.text != "(" and tokens.text not in _FUNCTIONS:
        raise tokens.unexpected("a number, pi or a parameter", tokens.line)
    function = _FUNCTIONS[tokens.take()] if tokens.kind == "name" else float
    tokens.expect("(")
    inner = read_angle(tokens, parameters, depth + 1)
    tokens.expect(")")
    return lambda values: function(inner(values))
