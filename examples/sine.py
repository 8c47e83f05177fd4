"""A fixed-point sine of every angle at once, plotted against the true curve.

Usage: python examples/sine.py [PICTURE]
"""

import sys
from fractions import Fraction

import cirq
import numpy as np
from matplotlib.figure import Figure

import cirq_sbp as sbp
import hardware


def main(picture: str = "sine.png") -> dict[Fraction, Fraction]:
    x = sbp.Register("x", 6, exponent=-4, signed=True)
    y = sbp.Register("y", 7, exponent=-5, signed=True)
    sine = sbp.evaluate(np.sin(x), into=y, rounding="nearest")
    cost = hardware.cost_of(cirq.Circuit(sine), "zz")
    print(f"Correctly rounded, it takes {cost.entangling_gates} ZZ gates on {cost.qubits} qubits.")

    circuit = cirq.Circuit(cirq.H.on_each(x.qubits), sine, x.measure(), y.measure())
    result = cirq.Simulator(seed=1).run(circuit, repetitions=1000)
    points = dict(zip(x.decode(result), y.decode(result), strict=True))

    axes = Figure(figsize=(6.4, 3.6), layout="constrained").subplots()
    angles = np.linspace(float(x.format.min), float(x.format.max), 200)
    axes.plot(angles, np.sin(angles), color="0.6", label="sin x")
    axes.plot(list(points), list(points.values()), ".", label=f"measured, {x} → {y}")
    axes.set(xlabel="x", ylabel="y")
    axes.legend()
    axes.figure.savefig(picture, dpi=120)
    return points


if __name__ == "__main__":
    main(*sys.argv[1:2])
