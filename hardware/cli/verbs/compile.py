"""`cirq-sbp compile`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from hardware.cli.parsing import options


class FileFormat(StrEnum):
    CIRQ = "cirq"
    QASM = "qasm"
    QASM3 = "qasm3"
    IONQ = "ionq"
    QIR = "qir"
    BRAKET = "braket"


# The longer of two endings comes first.
_BY_SUFFIX = {
    ".ionq.json": FileFormat.IONQ,
    ".json": FileFormat.CIRQ,
    ".braket.qasm": FileFormat.BRAKET,
    ".qasm": FileFormat.QASM,
    ".qasm3": FileFormat.QASM3,
    ".ll": FileFormat.QIR,
}


@options.with_arithmetic_flags
def compile(
    subject: options.Subject,
    inputs: options.Inputs = None,
    target: Annotated[str, Option(metavar="NAME", help=f"{options.TARGET_NAMES}.")] = "forte",
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Where to write the result.")
    ] = None,
    file_format: Annotated[
        FileFormat | None,
        Option("--format", help=f"By default, by the ending: {', '.join(_BY_SUFFIX)}."),
    ] = None,
    max_error: options.MaxError = 0.0,
    rotation_error: options.RotationError = None,
    trust: options.Trust = False,
    arithmetic: options.Arithmetic = options.DEFAULT_ARITHMETIC,
    as_json: options.Json = False,
    draw: options.Draw = False,
) -> None:
    """Compile a formula or a circuit file to a target's gates."""
    from cirq_sbp.registers.display import table
    from hardware import compiler
    from hardware.cli.output.layouts import add_layouts
    from hardware.cli.output.program_file import write_program
    from hardware.cli.output.report import Report
    from hardware.cli.verbs.loading import load_subject
    from hardware.ionq.readout import measurements_of

    if output is None and file_format:
        raise ValueError("--format needs a file to write; add -o FILE.")
    if output and not file_format:
        file_format = _format_by_suffix(output)
    report = Report()
    circuit, file = load_subject(subject, inputs, arithmetic, report, with_values=True)
    program = compiler.compile(
        circuit, target, max_error=max_error, trust=trust, rotation_error=rotation_error
    )

    report.add_cost(target, program.cost)
    add_layouts(
        report,
        program,
        file.names if file else {},
        in_qasm=file_format in (FileFormat.QASM, FileFormat.QASM3),
    )
    if draw:
        report.add_diagram(program.diagram())
    if file_format == FileFormat.IONQ:
        # IonQ's JSON has no place for measurements.
        measured = measurements_of(program.circuit)
        rows = [[each.key, _spell(each.ions), _spell(each.inverted)] for each in measured]
        fields = [
            {"key": each.key, "ions": each.ions, "inverted": each.inverted} for each in measured
        ]
        report.add({"measurements": fields}, table(["key", "ions", "inverted"], rows))
    if output:
        write_program(program, output, str(file_format))
        report.add({"output": str(output)}, f"Wrote {output}.")
    report.show(as_json)


def _format_by_suffix(path: Path) -> FileFormat:
    for suffix, file_format in _BY_SUFFIX.items():
        if path.name.lower().endswith(suffix):
            return file_format
    *others, last = FileFormat
    raise ValueError(
        f"The name {path} does not tell the format; add --format {', '.join(others)} or {last}."
    )


def _spell(ions: tuple[int, ...]) -> str:
    return " ".join(map(str, ions))
