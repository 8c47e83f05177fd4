import cirq

import cirq_sbp as sbp
import hardware


def test_cost_counts_the_gates_of_the_compiled_arithmetic(command):
    x, y, z = sbp.Register("x", 3), sbp.Register("y", 3), sbp.Register("z", 6)
    circuit = hardware.compile(cirq.Circuit(sbp.evaluate(x * y, z, ancillas=0)), "cx").circuit
    cost = command.json("cost", "x*y", "x:u3", "y:u3", "--target", "cx", "--ancillas", 0)["cost"]
    assert cost["qubits"] == 12
    assert cost["depth"] == len(cirq.Circuit(circuit.all_operations()))
    assert cost["entangling_gates"] == sum(op.gate == cirq.CNOT for op in circuit.all_operations())


def test_without_a_target_every_one_that_fits_is_listed(command):
    arguments = ("cost", "x+y", "x:u9", "y:u9")
    report = command.json(*arguments)
    assert {"cx", "zz", "ms", "gms", "uniform-gms", "forte"} <= set(report["cost"])
    assert "aria" in report["too_wide_for"]
    assert report["cost"]["gms"] == command.json(*arguments, "--target", "gms")["cost"]
    assert "uniform-gms" in command(*arguments)


def test_a_device_adds_a_prediction(command):
    report = command.json("cost", "-x*y", "x:u2", "y:u2", "--target", "forte")
    assert 0 < report["prediction"]["error_free_probability"] < 1


def test_max_error_drops_gates(command):
    arguments = ("cost", "x*y", "x:u6", "y:u6", "--target", "zz", "--strategy", "parity")
    exact, rough = command.json(*arguments), command.json(*arguments, "--max-error", 0.1)
    assert rough["cost"]["entangling_gates"] < exact["cost"]["entangling_gates"]


def test_drawing_needs_a_target(command):
    assert "--target" in command.refusal("cost", "x", "x:u2", "--draw")
    assert "@" in command("cost", "x", "x:u2", "--draw", "--target", "cx")
