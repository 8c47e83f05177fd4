"""The cost of a modular power that is too large to build, and the time to count it."""

import cirq

import cirq_sbp as sbp
import hardware
from benchmarks import tasks
from benchmarks.harness import usage
from benchmarks.harness.jobs import Row


def measure(n: int) -> Row:
    modulus, start = tasks.modulus(n), usage.cpu_seconds()
    power, exponent = sbp.Register("power", n), sbp.Register("exponent", 2 * n)
    operation = sbp.multiply_by_power(power, tasks.constant(n), exponent, modulus=modulus)
    cost = hardware.cost_of(cirq.Circuit(power.load(1), operation), "clifford+t")
    return {
        "toffolis": cost.toffolis,
        "qubits": cost.qubits,
        "seconds": usage.seconds_since(start),
        "megabytes": usage.peak_megabytes(),
    }
