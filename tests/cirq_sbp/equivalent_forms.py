"""Random formulas, each written in several ways that have the same value.

`python -m tests.cirq_sbp.equivalent_forms TARGET FIRST COUNT` compares their costs on a target, for
so many seeds from the first.
"""

import itertools
import math
import random
import sys

import cirq
import numpy as np
import sympy

import cirq_sbp as sbp
import hardware

AIM = 1.25


class Drawn:
    """A sum of products of brackets, perhaps with a choice between two of them."""

    def __init__(self, seed, widths=(2, 3, 4, 5, 6)):
        rng = random.Random(seed)
        width = rng.choice(widths)
        self.inputs = [
            sbp.Register(name, width, signed=rng.random() < 0.25)
            for name in "abcd"[: rng.randint(2, 4)]
        ]
        self.products = [self._product(rng) for _ in range(rng.choice([1, 1, 2]))]
        self.has_choice = len(self.products) == 2 and rng.random() < 0.5

    def _product(self, rng):
        """Brackets, each as a weight for some inputs and a constant. One may repeat."""
        brackets = [self._bracket(rng)]
        for _ in range(rng.choice([1, 1, 1, 2])):
            brackets.append(brackets[-1] if rng.random() < 0.4 else self._bracket(rng))
        return brackets

    def _bracket(self, rng):
        places = rng.sample(range(len(self.inputs)), rng.randint(1, min(len(self.inputs), 3)))
        weights = tuple((place, rng.choice([1, 1, 1, -1, -1, 2, 3])) for place in places)
        return weights, rng.choice([0, 0, 1, -2, 5])

    def _parts(self, values, held=()):
        def value(bracket):
            return sum(weight * values[place] for place, weight in bracket[0]) + bracket[1]

        return [math.prod(held[b] if b in held else value(b) for b in p) for p in self.products]

    def _joined(self, parts, values, where=lambda c, yes, no: yes if c else no):
        return where(values[0] < values[1], *parts) if self.has_choice else sum(parts)

    def value(self, *values):
        return self._joined(self._parts(values), values)

    def formulas(self):
        inputs = self.inputs
        symbols = sympy.symbols([register.name for register in inputs])
        polynomials = [sympy.Poly(part, *symbols) for part in self._parts(symbols)]
        expanded = [
            sum(int(c) * math.prod(map(pow, inputs, powers)) for powers, c in each.terms())
            for each in polynomials
        ]
        found = {
            "factored": self._joined(self._parts(inputs), inputs, np.where),
            "expanded": self._joined(expanded, inputs, np.where),
        }
        if self.has_choice:
            found["multiplied"] = self._joined(
                self._parts(inputs), inputs, lambda c, yes, no: c * yes + (1 - c) * no
            )
        if sum(register.width for register in inputs) <= 9:
            points = itertools.product(*(map(int, r.format.values()) for r in inputs))
            found["table"] = sbp.lookup({p: self.value(*p) for p in points}, *inputs)
        return found

    def circuits(self):
        """The result register, and for each way a circuit that writes the value into it."""
        formulas = self.formulas()
        narrowest = sbp.Register.for_result("z", formulas["factored"])
        result = sbp.Register("z", narrowest.width + narrowest.exponent, signed=narrowest.signed)
        found = {
            name: cirq.Circuit(sbp.evaluate(formula, into=result, wrap=True))
            for name, formula in formulas.items()
        }
        return result, found | {"staged": self._staged(result)}

    def _staged(self, result):
        circuit, held = cirq.Circuit(), {}

        def hold(brackets):
            if not brackets:
                formula = self._joined(self._parts(self.inputs, held), self.inputs, np.where)
                circuit.append(sbp.evaluate(formula, into=result, wrap=True))
                return
            (weights, constant), *others = brackets
            total = sum(weight * self.inputs[place] for place, weight in weights) + constant
            with sbp.temporary(circuit, total) as held[weights, constant]:
                hold(others)

        brackets = dict.fromkeys(bracket for product in self.products for bracket in product)
        hold([b for b in brackets if len(b[0]) + bool(b[1]) > 1])
        return circuit


def costs(seed, target):
    """For each way, its Toffolis on "clifford+t", and elsewhere its two-qubit gates."""
    figure = "toffolis" if target == "clifford+t" else "entangling_gates"
    circuits = Drawn(seed).circuits()[1].items()
    return {name: getattr(hardware.cost_of(each, target), figure) for name, each in circuits}


def cost_ratio(found):
    """The cost of the dearest formula over the least, which staging by hand may have."""
    return max(found[name] for name in found.keys() - {"staged"}) / max(min(found.values()), 1)


def main(target, first, count):
    ratios = []
    for seed in range(int(first), int(first) + int(count)):
        ratios.append(cost_ratio(found := costs(seed, target)))
        if ratios[-1] > AIM:
            print(f"Seed {seed}: {Drawn(seed).formulas()['factored']} costs {found}.", flush=True)
    print(f"The worst is {max(ratios):.2f}, and {sum(r > AIM for r in ratios)} are over {AIM}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
