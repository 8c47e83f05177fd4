"""Building a circuit anew from its Pauli rotations and its Clifford.

    windows      cuts the circuit into stretches on a few wires, between the steps that must stay
    pauli_form   reads a window as rotations about Pauli strings, followed by one Clifford
    search       finds few two-qubit gates that carry those out
    layered      does the same in a fixed number of global gates
    plans        turns the outcome of either into steps
    rounds       tries them with several settings, within a budget of work

The idea is that of pytket's `GreedyPauliSimp`, with a beam search in place of the greedy choice.
"""
