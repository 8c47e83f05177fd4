import cirq

import cirq_sbp as sbp


def test_cost_shows_toffolis(command):
    arguments = ("cost", "x*y", "x:u16", "y:u16", "--target", "clifford+t")
    assert command.json(*arguments)["cost"]["toffolis"] == 303
    assert command(*arguments).split()[-3:] == ["303", "1,212", "0"]


def test_run_reads_its_result_among_the_erasures(command):
    assert "-35" in command("run", "x*y", "x=-5", "y=7", "--target", "clifford+t")


def test_cost_marks_the_bounds_of_a_large_power(command):
    x, e = sbp.Register("x", 128), sbp.Register("e", 256)
    power = sbp.multiply_by_power(x, 3, e, modulus=2**128 - 159)
    cirq.to_json(cirq.Circuit(x.load(1), power), "power.json")
    *_, row, legend = command("cost", "power.json", "--target", "clifford+t").splitlines()
    assert [cell.startswith("≤") for cell in row.split()[1:]] == [False] * 2 + [True] * 4 + [
        False
    ] * 3
    assert "≤ means at most" in legend
    assert "cirq-sbp cost" in command.refusal("compile", "power.json", "--target", "clifford+t")
