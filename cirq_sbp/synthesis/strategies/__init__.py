"""The ways to add a polynomial to a register, and the choice among them."""
