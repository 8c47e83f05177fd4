"""The circuit that `compile` and `cost` work on: a file's, or a formula's."""

from collections.abc import Sequence

import cirq

from hardware.cli.output.report import Report
from hardware.cli.parsing.circuit_file import CircuitFile
from hardware.cli.parsing.options import Arithmetic
from hardware.cli.parsing.problem import Problem


def load_subject(
    subject: str,
    inputs: Sequence[str] | None,
    arithmetic: Arithmetic,
    report: Report,
    *,
    with_values: bool,
) -> tuple[cirq.Circuit, CircuitFile | None]:
    """The circuit, and its file if it has one. A formula's result format goes into the report.

    With `with_values`, a formula whose inputs have values also loads those, and is measured.
    """
    if file := CircuitFile.if_named(subject, inputs, arithmetic):
        return file.circuit, file
    problem = Problem.typed(subject, inputs, arithmetic)
    report.add_result_format(problem)
    # With formats alone, the user wants a block to build with, and not a whole experiment.
    if with_values and problem.values:
        return problem.circuit(arithmetic), None
    return cirq.Circuit(problem.arithmetic(arithmetic)), None
