"""Shor's order finding, compiled to Forte's gates and simulated, factors 15 and 21."""

import math

import cirq

import cirq_sbp as sbp
import hardware


def find_order(base: int, modulus: int, shots: int = 40) -> int:
    size = modulus.bit_length()
    exponent, power = sbp.Register("exponent", size + 1), sbp.Register("power", size)
    circuit = cirq.Circuit(
        cirq.H.on_each(exponent.qubits),
        power.load(1),
        sbp.multiply_by_power(power, base, exponent, modulus=modulus),
        cirq.qft(*exponent.qubits, inverse=True),
        exponent.measure(),
    )
    program = hardware.compile(circuit, "forte")
    print(f"{modulus}: {program.cost.qubits} ions, {program.cost.entangling_gates} ZZ gates")
    result = hardware.IonTrapSimulator(seed=1).run(program.circuit, repetitions=shots)

    # Each shot is near k/order of the way round. Its convergents offer the denominator.
    shares = {value / 2**exponent.width for value in exponent.decode(result)}
    orders = {s.limit_denominator(limit).denominator for s in shares for limit in range(1, modulus)}
    return min(order for order in orders if pow(base, order, modulus) == 1)


def main() -> dict[int, list[int]]:
    factors = {}
    for modulus, base in [(15, 7), (21, 2)]:
        root = pow(base, find_order(base, modulus) // 2, modulus)
        factors[modulus] = sorted(math.gcd(root + sign, modulus) for sign in (-1, 1))
        print(f"{modulus} = {factors[modulus][0]} × {factors[modulus][1]}")
    return factors


if __name__ == "__main__":
    main()
