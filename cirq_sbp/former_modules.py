"""A pickle names the module of each class in it, so modules that moved keep their old names too."""

import sys

from cirq_sbp.formulas import expression, semi_boolean

sys.modules["cirq_sbp.polynomials.expression"] = expression
sys.modules["cirq_sbp.polynomials.semi_boolean"] = semi_boolean
