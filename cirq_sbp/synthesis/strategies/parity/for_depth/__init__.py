"""The parity strategy at its least depth.

Each result qubit needs a phase on many parities of the input bits. It collects them on itself: one
CNOT changes it to the next parity, and one rotation applies that parity's phase.

    d_1 ─────────●────────────────      d_1 and d_2 are input wires in difference form.
    d_2 ─────────│────────●───────      Each parity adds 2 to the depth.
    z_k ───RZ────X───RZ───X───RZ──

We call this sequence a walk, each parity on it a stop, and the qubit a walker. All walks run at the
same time (`interleaving`), and idle qubits take over parts of the longest (`load_balancing`).
"""
