"""The "parity" strategy: addition in the Fourier basis, with no Toffoli gate and no helper.

After a Fourier transform of z, adding f(x) to it is one diagonal gate, of Σ_k z_k·f(x)/2^(k+1)
turns. Each product of bits in that sum can be written as a sum of parities (xors of bits), since
2ab = a + b − (a xor b). A phase on a parity takes only CNOTs and one rotation:

    x ───────●───────────────────●────────
    y ───────│───●───────────●───│────────
    z ──QFT──X───X───RZ(θ)───X───X──QFT†──      the phase θ where x xor y xor z is 1

We order the parities so that one CNOT turns each into the next (`visiting_order`). Which qubit
should hold them depends on the machine: see `for_depth`, `for_pairwise_gates`,
`for_uniform_gates` and, for general global gates, `blocks.parity_rounds`.

Cost of an n × n product: about n³ gates at a depth of about n², or about 2n global gates.

Source: the diagonal gate is that of Seidel et al., "Efficient Floating Point Arithmetic for Quantum
Computers" (2021), after Draper's Fourier adder. Its form as parities, and their order, are ours.
"""
