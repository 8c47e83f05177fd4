"""Files given to run, cost and submit, and formulas given to compile."""

import re
from pathlib import Path

import cirq
import cirq_ionq
import pytest
import qiskit.qasm2

import cirq_sbp as sbp
import hardware
from tests.hardware.formats.oracle import distribution, in_qiskit

TWO_REGISTERS = """OPENQASM 3; include "stdgates.inc"; input float turn;
qubit[2] q; bit[3] a; bit b; rx(turn) q[0]; a[1] = measure q[0]; b = measure q[1];"""
FLIP = "turn=3.141592653589793"


@pytest.fixture(autouse=True)
def _file(command):
    Path("in.qasm").write_text(TWO_REGISTERS)


def test_run_submit_and_result_give_qiskits_count_strings(command, ionq_server):
    for verb in ("run", "submit"):
        report = command.json(verb, "in.qasm", FLIP, "--shots", 5)
        assert (report["keys"], report["counts"]) == (["b", "a"], {"0 010": 5})
    assert command.json("result", report["receipt"]) == report


def test_registers_survive_a_detour_through_cirq_json(command):
    command("compile", "in.qasm", FLIP, "-o", "out.json")
    command("compile", "out.json", "-o", "out.qasm3")
    assert distribution(in_qiskit(Path("out.qasm3").read_text())) == {"0 010": 1}


def test_a_file_without_measurements_is_measured(command):
    Path("in.qasm").write_text('include "qelib1.inc"; qreg q[3]; x q[0];')
    assert command.json("run", "in.qasm", "--shots", 2)["counts"] == {"001": 2}
    assert "measures nothing" in command.errors


def test_branches_run_on_the_devices_that_have_them(command):
    Path("in.qasm").write_text(f"{TWO_REGISTERS} if (a != 0) x q[1]; b = measure q[1];")
    assert command.json("cost", "in.qasm", FLIP)["too_wide_for"] == ["forte", "aria"]
    report = command.json("run", "in.qasm", FLIP, "--noise", "helios", "--seed", 1)
    assert report["target"] == "helios" and report["counts"]["1 010"] > 990
    command("compile", "in.qasm", FLIP, "--target", "h2", "-o", "out.json")
    assert command.json("run", "out.json", "--target", "h2")["counts"] == {"1 010": 1000}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["in.qasm"], "needs a value for turn.*turn=0.5"),
        (["in.qasm", "angle=1"], "no input 'angle', only turn"),
        (["in.qasm", "turn=half"], "does not give a number"),
        (["in.qasm", FLIP, "--into", "u4"], "--into is for a formula"),
        (["in.qasm", "--shot", "4"], "no option --shot"),
        (["absent.txt"], "absent.txt: No such file"),
        (["absent.qasm"], "absent.qasm: No such file"),
    ],
)
def test_refusals(command, words, cause):
    assert re.search(cause, command.refusal("run", *words))


def test_compile_takes_a_formula(command):
    command("compile", "-x*other", "x=3", "other=-2", "-o", "out.qasm")
    (bits,) = distribution(qiskit.qasm2.load("out.qasm")).expected
    assert int(bits, 2) == 6
    command("compile", "x*y", "x:u2", "y:u2", "--target", "cx", "-o", "out.qasm")
    block = qiskit.qasm2.load("out.qasm")
    assert {"x_reg": 2, "y_reg": 2, "result": 4}.items() <= {
        r.name: r.size for r in block.qregs
    }.items()
    assert not block.cregs


def test_added_swaps_are_reported(command):
    Path("in.qasm").write_text('include "qelib1.inc"; qreg q[3]; h q[2]; swap q[1], q[2];')
    report = command.json("compile", "in.qasm", "-o", "out.qasm")
    assert report["layout"] == report["final_layout"] == {"q[1]": 1, "q[2]": 2}
    assert Path("out.qasm").read_text().count("\nzz") == 3 * report["added_swaps"] == 3


def test_verbatim_sends_a_file_gate_for_gate(command, ionq_server):
    ion = cirq.LineQubit(0)
    echo = cirq.Circuit([cirq_ionq.GPI2Gate(phi=0.25)(ion)] * 4, cirq.measure(ion, key="m"))
    Path("in.qasm").write_text(
        hardware.IonQBackend("simulator", verbatim=True).compile(echo).to_qasm()
    )
    assert command.json("submit", "in.qasm", "--verbatim")["counts"] == {"0": 100}
    assert (
        ionq_server.accepted[0]["input"]["circuit"]
        == [{"gate": "gpi2", "target": 0, "phase": 0.25}] * 4
    )
    assert "a formula must be compiled" in command.refusal("submit", "x", "x=1", "--verbatim")


def test_trust_takes_the_shortcut(command, ionq_server):
    x, z = sbp.Register("x", 2), sbp.Register("z", 4)
    circuit = cirq.Circuit(cirq.H.on_each(z.qubits), sbp.evaluate(x * x, into=z), z.measure())
    cirq.to_json(circuit, "in.json")
    for verb, target in (
        ("cost", "--target"),
        ("compile", "--target"),
        ("run", "--target"),
        ("submit", "--noise"),
    ):
        words = (verb, "in.json", target, "ideal" if verb == "submit" else "zz")
        careful, trusting = (command.json(*words, *flag)["cost"] for flag in ([], ["--trust"]))
        assert trusting["entangling_gates"] < careful["entangling_gates"]
