"""How a gate tells the compiler what it does to its result, and what would make it cheaper."""

from collections.abc import Hashable, Mapping

import attrs


@attrs.frozen
class Assumptions:
    """What a circuit for a gate may rely on. For an inverse, it is about the state afterwards.

    Attributes:
        zero: The result starts at 0.
        below_modulus: The result starts below the gate's modulus.
        residues: The wires of each unsigned input that is below that modulus too.
    """

    zero: bool = False
    below_modulus: bool = False
    residues: frozenset[tuple[int, ...]] = frozenset()

    def __bool__(self) -> bool:
        return self.zero or self.below_modulus

    def without(self, other: "Assumptions") -> "Assumptions":
        return Assumptions(self.zero > other.zero, self.below_modulus > other.below_modulus)


NOTHING = Assumptions()
EVERYTHING = Assumptions(zero=True, below_modulus=True)


@attrs.frozen
class Effect:
    """A gate's change to its result, as a formal sum. Changes that sum to 0 cancel.

    Attributes:
        law: How the terms combine, such as "xor". Changes under one law commute.
        order: How many copies of any term make no change, or 0 if no number does.
        terms: How many times each term is applied.
    """

    law: Hashable
    order: int
    terms: Mapping[Hashable, int]

    def then(self, other: "Effect") -> "Effect":
        """The sum of two effects under the same law."""
        terms = dict(self.terms)
        for term, count in other.terms.items():
            terms[term] = terms.get(term, 0) + count
        return attrs.evolve(self, terms=terms)

    @property
    def is_nothing(self) -> bool:
        return not any(count % self.order if self.order else count for count in self.terms.values())
