"""How fast, how wide and in how much memory IonTrapSimulator runs.

Times are CPU seconds. Each row is measured in a new process, so that its peak memory is its own.
"""

import concurrent.futures
import functools
import json
import multiprocessing
import time
from collections.abc import Callable
from typing import Any

import cirq
import qsimcirq

import cirq_sbp as sbp
import hardware
from benchmarks.harness import usage

NOISY_SHOTS = 1000
# cirq.Simulator runs each noisy shot from the start, so its time is in proportion to the shots.
CIRQ_SHOTS = 50

Problem = tuple[cirq.Circuit, sbp.Register, int]


def product(width: int, **options: Any) -> Problem:
    x, y, z = sbp.Register("x", width), sbp.Register("y", width), sbp.Register("z", 2 * width)
    top = 2**width - 1
    operation = sbp.evaluate(x * y, into=z, **options)
    return cirq.Circuit(x.load(top), y.load(top), operation, z.measure()), z, top**2


def addition(width: int, **options: Any) -> Problem:
    x, y = sbp.Register("x", width), sbp.Register("y", width)
    a, b = 2 ** (width + 1) // 3, 2**width - 1
    operation = sbp.accumulate(x, into=y, **options)
    return cirq.Circuit(x.load(a), y.load(b), operation, y.measure()), y, (a + b) % 2**width


def timed_run(
    name: str, build: Callable[[], Problem], target: str, noise: str | None, simulator: str
) -> dict[str, Any]:
    """One row. Other simulators get the noisy circuit ready made, outside their time."""
    circuit, register, answer = build()
    program = hardware.compile(circuit, target)
    circuit, shots = program.circuit, CIRQ_SHOTS if simulator == "cirq.Simulator" else NOISY_SHOTS
    sampler: cirq.Sampler
    if simulator == "IonTrapSimulator":
        sampler = hardware.IonTrapSimulator(noise, seed=1)
    else:
        circuit = circuit.with_noise(hardware.IonTrapNoiseModel.preset(str(noise)))
        sampler = qsimcirq.QSimSimulator(seed=1) if simulator == "qsim" else cirq.Simulator(seed=1)

    start = time.process_time()
    result = sampler.run(circuit, repetitions=shots)
    seconds = time.process_time() - start

    is_ours = isinstance(sampler, hardware.IonTrapSimulator)
    return {
        "case": name,
        "target": target,
        "noise": noise,
        "simulator": simulator,
        "qubits": program.cost.qubits,
        "gates": program.cost.entangling_gates + program.cost.one_qubit_gates,
        "shots": shots,
        "seconds": round(seconds, 3),
        "seconds_per_1000_shots": round(seconds * 1000 / shots, 3),
        "peak_megabytes": usage.peak_megabytes(),
        "success": register.histogram(result)[answer] / shots,
        "truncation": sampler.report.truncation if is_ours else None,
    }


def measure() -> list[dict[str, Any]]:
    """Rows with the same keys: speed against other simulators, noisy width, and ideal width."""
    ours, partial = "IonTrapSimulator", functools.partial
    cases: list[tuple[Any, ...]] = [
        ("3 × 3 product", partial(product, 3), "forte", "forte", simulator)
        for simulator in (ours, "qsim", "cirq.Simulator")
    ]
    cases += [
        (name, build, "forte", "forte", ours)
        for name, build in [
            ("16-bit addition in place", partial(addition, 16)),
            ("18-bit Fourier addition in place", partial(addition, 18, strategy="parity")),
            ("8 × 8 product", partial(product, 8)),
        ]
    ]
    cases += [
        ("32 × 32 product", partial(product, 32, ancillas=0), target, None, ours)
        for target in ("cx", "zz", "gms", "uniform-gms")
    ]
    spawn = multiprocessing.get_context("spawn")
    with concurrent.futures.ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        return [pool.submit(timed_run, *case).result() for case in cases]


if __name__ == "__main__":
    for row in measure():
        print(json.dumps(row, ensure_ascii=False))
