"""One circuit all the way: compile it for Forte, simulate it with noise, and have IonQ price it.

The last step is a dry run, which runs nothing. It needs a key in IONQ_API_KEY.
"""

import os

import cirq

import cirq_sbp as sbp
import hardware
from hardware import success_rate

SHOTS = 1000


def main() -> None:
    x = sbp.Register("x", 3, exponent=-1, signed=True)
    y = sbp.Register("y", 2)
    formula = x * y + 0.5
    z = sbp.Register.for_result("z", formula)
    circuit = cirq.Circuit(x.load(-1.5), y.load(3), sbp.evaluate(formula, into=z), z.measure())

    program = hardware.compile(circuit, "forte")
    print(f"Compiled to {program.cost.entangling_gates} ZZ gates on {program.cost.qubits} ions.")

    simulator = hardware.IonTrapSimulator(noise="forte", seed=1)
    histogram = z.histogram(simulator.run(program.circuit, repetitions=SHOTS))
    answer = formula.value_at({"x": -1.5, "y": 3})
    print(f"With Forte's noise, {answer} comes out in {success_rate(histogram[answer], SHOTS)}.")

    if not os.environ.get("IONQ_API_KEY"):
        print("Set IONQ_API_KEY to have IonQ check and price the job.")
        return
    job = hardware.IonQBackend("qpu.forte-1").submit(program, SHOTS, dry_run=True)
    job.wait(timeout=300)
    print(f"IonQ accepts the job. The price of {SHOTS} shots: {job.price() or 'not given'}.")


if __name__ == "__main__":
    main()
