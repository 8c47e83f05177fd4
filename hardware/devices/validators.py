"""Range checks for the figures that describe a trap."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import attrs

Validator = Callable[[Any, "attrs.Attribute[Any]", Any], None]


def within(low: float, high: float, meaning: str) -> Validator:
    """Accepts a finite real number from `low` to `high`."""

    def check(_: Any, field: "attrs.Attribute[Any]", value: Any) -> None:
        is_number = isinstance(value, numbers.Real) and math.isfinite(value)
        if not is_number or not low <= value <= high:
            raise ValueError(f"{field.name} is {value!r}; give {meaning}.")

    return check


def one_of(*choices: str) -> Validator:
    def check(_: Any, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value not in choices:
            raise ValueError(f"{field.name} is {value!r}; choose from {', '.join(choices)}.")

    return check


def count_from(least: int) -> Validator:
    def check(_: Any, field: "attrs.Attribute[Any]", value: Any) -> None:
        if not isinstance(value, numbers.Integral) or value < least:
            raise ValueError(f"{field.name} is {value!r}; give a whole number from {least} up.")

    return check


probability = within(0, 1, "a probability from 0 to 1, such as 0.004 for 0.4%")
duration = within(0, math.inf, "a time in seconds, 0 or more")
