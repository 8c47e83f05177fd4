"""The benchmarks' checks pass on right circuits and catch wrong ones."""

import attrs
import cirq
import pytest

import hardware
from benchmarks import tasks
from benchmarks.ours import as_emitted, compiled
from benchmarks.ours.cases import CASES
from benchmarks.ours.checking import Placed, WrongResult, check_phases, check_values


def spoiled(case, fault):
    program = hardware.compile(cirq.Circuit(case.operations), "cx")
    placed = Placed(program.circuit, program.layout, program.final_layout)
    return attrs.evolve(placed, circuit=program.circuit + fault)


@pytest.mark.parametrize("operation", CASES)
def test_every_operation_passes_its_check(operation):
    assert compiled.measure(operation, 3, "zz")["checked"] >= 2


@pytest.mark.parametrize("design", ["encoder", "add or subtract", "controlled additions"])
def test_the_paper_s_circuits_pass_in_emitted_order(design):
    assert as_emitted.measure(design, 3, ancillas=2)["checked"] >= 2


@pytest.mark.parametrize("wire", [0, 7, 8], ids=["input", "result", "helper"])
def test_a_flipped_qubit_is_caught(wire):
    case = CASES["product"](2, ancillas=0)
    with pytest.raises(WrongResult):
        check_values(case, spoiled(case, cirq.X(cirq.LineQubit(wire))))


def test_a_stray_phase_is_caught():
    case = CASES["quadratic phase"](2)
    placed = spoiled(case, cirq.Z(cirq.LineQubit(0)) ** 0.001)
    with pytest.raises(WrongResult):
        check_phases(case, placed, tasks.PHASE_ORACLES["quadratic phase"])
