"""Results read well in a terminal and in a notebook."""

import pickle
import re
from collections import Counter

import cirq

import cirq_sbp as sbp
import hardware

X, Z = sbp.Register("x", 2, -1), sbp.Register("z", 4, -2)
CIRCUIT = cirq.Circuit(cirq.H.on_each(X.qubits), sbp.evaluate(X * X, Z), Z.measure())


def cells(shown):
    rows = re.findall("<tr>(.*?)</tr>", shown._repr_html_())
    return [[cell for cell in re.findall(">([^<]*)</t", row) if cell] for row in rows]


def test_text_and_html_have_the_same_cells():
    program = hardware.compile(CIRCUIT, "forte")
    histogram = Z.histogram(cirq.Simulator(seed=1).run(CIRCUIT, repetitions=1000))
    for shown in (program, program.cost, program.prediction, histogram):
        assert cells(shown) == [re.split(" {2,}", line.strip()) for line in str(shown).splitlines()]
    assert ["entangling gates", str(program.cost.entangling_gates)] in cells(program)
    assert [row[0] for row in cells(histogram)] == ["z", "0", "0.25", "1", "2.25"]
    assert cells(histogram)[2][1] == str(histogram[0.25])


def test_names_are_escaped():
    device = hardware.IonTrapDevice(8, "zz", name="<b>trap</b>")
    assert "&lt;b&gt;trap" in hardware.compile(CIRCUIT, device)._repr_html_()


def test_a_histogram_is_still_a_counter():
    x = sbp.Register("x", 8)
    circuit = cirq.Circuit(cirq.H.on_each(x.qubits), x.measure())
    result = cirq.Simulator(seed=1).run(circuit, repetitions=500)
    histogram, plain = x.histogram(result, int), Counter(x.decode(result, int))
    assert histogram == plain == pickle.loads(pickle.dumps(histogram)) == histogram.copy()
    assert repr(histogram) == repr(plain) and histogram + plain == plain + plain
    assert sum(int(row[1]) for row in cells(histogram)[1:]) == 500
    assert cells(histogram)[-1][0] == f"{len(plain) - 32} others"


def test_a_compiled_diagram_names_registers_and_helpers():
    y = sbp.Register("y", 4)
    operation = sbp.accumulate(Z * Z, y, rounding="floor")
    diagram = hardware.compile(cirq.Circuit(operation), "cx").diagram()
    names = re.findall("^([^ ].*?): ", diagram, re.M)
    assert names[:9] == [*map(str, (*y.qubits, *Z.qubits)), "helper 0"]


def test_a_gate_names_the_register_that_it_reads():
    power = sbp.multiply_by_power(sbp.Register("r", 3), 2, sbp.Register("e", 2), modulus=7)
    assert "[*= 2^e mod 7]" in str(cirq.Circuit(power))
