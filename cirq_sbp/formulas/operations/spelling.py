"""Formulas as short text, for printing and for error messages."""

import functools
from collections.abc import Callable, Sequence

from cirq_sbp.formulas.graph.formula import Formula, shortened
from cirq_sbp.formulas.graph.kinds import TIGHTEST

# A text, and how tightly it binds.
Spelling = tuple[str, int]

_SUM, _PRODUCT, _POWER = range(1, TIGHTEST)
# A longer formula prints by its terms.
_LONGEST_SPELLING = 400
_MOST_TERMS = 8
_MOST_TERMS_SPELLED = 64
# For each operator: its format, how tightly that binds, and how tightly each operand must.
_OPERATORS: dict[str, tuple[str, int, Sequence[int]]] = {
    "add": ("{} + {}", _SUM, (_SUM, _SUM)),
    "subtract": ("{} - {}", _SUM, (_SUM, _PRODUCT)),
    "multiply": ("{}*{}", _PRODUCT, (_PRODUCT, _PRODUCT)),
    "divide": ("{}/{}", _PRODUCT, (_PRODUCT, _POWER)),
    "negative": ("-{}", _PRODUCT, (_PRODUCT,)),
    "power": ("{}^{}", _POWER, (TIGHTEST, TIGHTEST)),
    "square": ("{}^2", _POWER, (TIGHTEST,)),
    "invert": ("~{}", _PRODUCT, (TIGHTEST,)),
    "floor_divide": ("({} // {})", TIGHTEST, (_PRODUCT, _POWER)),
    "remainder": ("({} % {})", TIGHTEST, (_PRODUCT, _POWER)),
    **{
        name: (f"({{}} {sign} {{}})", TIGHTEST, (least, least))
        for name, sign, least in [
            ("less", "<", _SUM),
            ("less_equal", "<=", _SUM),
            ("equal", "==", _SUM),
            ("not_equal", "!=", _SUM),
            ("greater_equal", ">=", _SUM),
            ("greater", ">", _SUM),
            ("bitwise_and", "&", _PRODUCT),
            ("bitwise_or", "|", _PRODUCT),
            ("left_shift", "<<", _PRODUCT),
            ("right_shift", ">>", _PRODUCT),
        ]
    },
}
_SHORT_NAMES = {"absolute": "abs", "minimum": "min", "maximum": "max", "bitwise_xor": "xor"}


def shown(value: Formula) -> str:
    return shortened(str(value), 60)


def call_text(name: str, *args: Formula) -> str:
    return f"{name}({', '.join(str(arg) if len(arg.terms) <= 8 else '…' for arg in args)})"


def spelled(name: str, operation: Callable[..., Formula]) -> Callable[..., Formula]:
    """The operation, with results that print as they were written."""

    @functools.wraps(operation)
    def spelling_operation(*args: Formula) -> Formula:
        result = operation(*args)
        if any(map(_is_too_long, args)) or result.constant is not None:
            return result
        if name == "positive" or any(each.float_format for each in (result, *args)):
            return result
        spelling = _spelling(name, args)
        return result.spelled_as(*spelling) if spelling else result

    return spelling_operation


def _is_too_long(value: Formula) -> bool:
    """Asks without adding up a long sum. The square of a short one has many terms, but a text."""
    return value.term_bound > _MOST_TERMS_SPELLED and not value.spelling


def _spelling(name: str, args: Sequence[Formula]) -> Spelling | None:
    if name == "multiply" and args[1].constant is not None:
        args = args[::-1]
    parts = list(filter(None, map(_operand, args)))
    if len(parts) < len(args) or sum(len(text) for text, _ in parts) > _LONGEST_SPELLING:
        return None
    if (name, parts[0][0]) in (("add", "0"), ("multiply", "1")):
        return parts[1]
    if (name, parts[-1][0]) == ("add", "0"):
        return parts[0]
    if name not in _OPERATORS:
        return f"{_SHORT_NAMES.get(name, name)}({', '.join(text for text, _ in parts)})", TIGHTEST
    form, binding, needed = _OPERATORS[name]
    pairs = zip(parts, needed, strict=True)
    texts = [text if binds >= least else f"({text})" for (text, binds), least in pairs]
    if binding < TIGHTEST and texts[-1].startswith("-"):
        if name == "add":
            return f"{texts[0]} - {texts[1][1:]}", _SUM
        texts[-1] = f"({texts[-1]})"
    return form.format(*texts), binding


def _operand(value: Formula) -> Spelling | None:
    if value.spelling:
        return value.spelling
    if len((form := value.written or value).terms) > _MOST_TERMS:
        return None
    text = str(value)
    if len(form.terms) > 1:
        return text, _SUM
    if value.constant is not None:
        return text, _PRODUCT if value.constant < 0 or "/" in text else TIGHTEST
    ((monomial, coefficient),) = form.terms.items()
    return text, TIGHTEST if (len(monomial), coefficient) == (1, 1) else _PRODUCT
