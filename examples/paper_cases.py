"""Worked cases of Seidel et al., "Efficient Floating Point Arithmetic for Quantum Computers"."""

from fractions import Fraction

import cirq

import cirq_sbp as sbp


def read(register: sbp.Register, *operations: cirq.OP_TREE) -> Fraction:
    circuit = cirq.Circuit(operations, register.measure())
    return register.decode(cirq.Simulator().run(circuit))[0]


def main() -> dict[str, Fraction]:
    answers = {}

    # The encoder of the paper's first figure, drawn as there.
    x0, x1, x2 = bits = cirq.LineQubit.range(3)
    omega = sbp.SemiBooleanPolynomial({x0: 1, (x1, x2): 2, (x0, x1): 3})
    image = sbp.Register.for_result("image", omega)
    encoder = sbp.evaluate(omega, into=image, strategy="naive")
    print(cirq.Circuit(cirq.decompose_once(encoder)))
    answers["Ω(1, 1, 1)"] = read(image, cirq.X.on_each(bits), encoder)

    # The paper's "3-bit signed" integers have a sign qubit besides.
    x, y, z = (sbp.Register(name, 4, signed=True) for name in "xyz")
    answers["−3 × 2"] = read(z, x.load(-3), y.load(2), sbp.evaluate(x * y, into=z, wrap=True))

    # 6 = 3 × 2: the mantissa is multiplied by 3, which overflows for 7, and the exponent by 2.
    u = sbp.Register("u", 4)
    times_six, product = sbp.multiply_in_place(u, 6)
    for value in (3, 7):
        answers[f"{value} × 6 in place"] = read(product, u.load(value), times_six)

    for case, answer in answers.items():
        print(f"{case} = {answer}")
    return answers


if __name__ == "__main__":
    main()
