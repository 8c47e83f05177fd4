"""The compiler: `compile`, its cost, and its passes."""

from hardware.compiler.compilation import compile, cost_of
from hardware.compiler.program import Cost, Program

__all__ = ["Cost", "Program", "compile", "cost_of"]
