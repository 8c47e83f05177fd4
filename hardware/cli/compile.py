"""`cirq-sbp compile`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hardware.cli import options


class FileFormat(StrEnum):
    CIRQ = "cirq"
    QASM = "qasm"
    IONQ = "ionq"


def compile(
    file: Annotated[Path, Argument(metavar="FILE", help="A circuit in OpenQASM 2 or Cirq JSON.")],
    target: Annotated[str, Option(metavar="NAME", help=f"{options.TARGET_NAMES}.")] = "forte",
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Where to write the result.")
    ] = None,
    file_format: Annotated[
        FileFormat | None,
        Option("--format", help="By default qasm for .qasm, ionq for .ionq.json, cirq for .json."),
    ] = None,
    max_error: options.MaxError = 0.0,
    as_json: options.Json = False,
    draw: options.Draw = False,
) -> None:
    """Compile a circuit file to a target's gates."""
    from hardware.cli import targets
    from hardware.cli.report import Report, table
    from hardware.formats.circuit_files import read_circuit, write_program
    from hardware.ionq.readout import measurements_of

    if output is None and file_format:
        raise ValueError("--format needs a file to write; add -o FILE.")
    if output and not file_format:
        file_format = _format_by_suffix(output)
    circuit, names = read_circuit(file)
    program = targets.compile_for(circuit, target, max_error)

    report = Report()
    report.add_cost(target, program.cost)
    starts, ends = (
        {names.get(qubit, str(qubit)): ion.x for qubit, ion in layout.items()}
        for layout in (program.layout, program.final_layout)
    )
    report.add({"layout": starts, "final_layout": ends})
    # Idle qubits are left out and swaps become relabelling, so a qubit's position can change.
    order = {name: position for position, name in enumerate(names.values())}
    if moved := [name for name in starts if not starts[name] == ends[name] == order.get(name)]:
        rows = [[name, str(starts[name]), str(ends[name])] for name in moved]
        report.add({}, table(["moved qubit", "starts on ion", "ends on ion"], rows))
    if draw:
        report.add_diagram(program.circuit)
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
    suffixes = {".qasm": FileFormat.QASM, ".ionq.json": FileFormat.IONQ, ".json": FileFormat.CIRQ}
    for suffix, file_format in suffixes.items():
        if path.name.lower().endswith(suffix):
            return file_format
    raise ValueError(f"The name {path} does not tell the format; add --format cirq, qasm or ionq.")


def _spell(ions: tuple[int, ...]) -> str:
    return " ".join(map(str, ions))
