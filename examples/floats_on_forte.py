"""The widest float whose sum and product fit the 36 ions of IonQ Forte, and what noise does to it.

Usage: python examples/floats_on_forte.py [SHOTS]
"""

import operator
import sys
from collections.abc import Callable

import cirq

import cirq_sbp as sbp
import hardware

OPERATIONS = {"+": operator.add, "*": operator.mul}
X, Y = 1.5, -0.5
# From the narrowest float to the widest whose three registers alone would fit.
WIDTHS = range(4, 13)

Programs = dict[str, hardware.Program]


def compiled(shape: sbp.FloatFormat, operation: Callable) -> hardware.Program:
    x, y, z = (sbp.Register.of(name, shape) for name in "xyz")
    circuit = cirq.Circuit(x.load(X), y.load(Y), sbp.evaluate(operation(x, y), into=z), z.measure())
    return hardware.compile(circuit, "forte")


def cheapest_that_fits(width: int) -> tuple[sbp.FloatFormat, Programs] | None:
    fitting = {}
    for exponent_bits in range(2, width - 1):
        shape = sbp.FloatFormat(exponent_bits, width - 1 - exponent_bits)
        try:
            fitting[shape] = {sign: compiled(shape, each) for sign, each in OPERATIONS.items()}
        except ValueError:  # it needs more ions than Forte has
            continue

    def gates(item: tuple[sbp.FloatFormat, Programs]) -> int:
        return sum(program.cost.entangling_gates for program in item[1].values())

    return min(fitting.items(), key=gates, default=None)


def main(shots: int | str = 200) -> dict[str, dict[str, tuple[int, int]]]:
    """For each format and operation, the right shots without noise and with it."""
    tallies: dict[str, dict[str, tuple[int, int]]] = {}
    print("format  operation     ions  ZZ gates  result  right with noise  by guessing")
    for width in WIDTHS:
        if not (found := cheapest_that_fits(width)):
            print(f"No format of {width} bits fits with both operations.")
            break
        shape, programs = found
        z = sbp.Register.of("z", shape)
        for sign, program in programs.items():
            answer = shape.decode(shape.encode(OPERATIONS[sign](X, Y)))
            simulators = (hardware.IonTrapSimulator(noise, seed=1) for noise in (None, "forte"))
            results = (each.run(program.circuit, repetitions=int(shots)) for each in simulators)
            ideal, noisy = (z.histogram(result)[answer] for result in results)
            tallies.setdefault(str(shape), {})[sign] = ideal, noisy
            print(
                f"{shape!s:8}{f'{X} {sign} {Y}':12}{program.cost.qubits:6}"
                f"{program.cost.entangling_gates:10,}{answer:8}{noisy / int(shots):18.0%}"
                f"{2**-width:13.0%}"
            )
    return tallies


if __name__ == "__main__":
    main(*sys.argv[1:2])
