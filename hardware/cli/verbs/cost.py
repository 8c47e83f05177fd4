"""`cirq-sbp cost`"""

from typing import Annotated

from typer import Option

from hardware.cli.parsing import options


@options.with_arithmetic_flags
def cost(
    subject: options.Subject,
    inputs: options.Inputs = None,
    target: Annotated[
        str | None, Option(metavar="NAME", help=f"{options.TARGET_NAMES}. By default, each.")
    ] = None,
    max_error: options.MaxError = 0.0,
    rotation_error: options.RotationError = None,
    trust: options.Trust = False,
    arithmetic: options.Arithmetic = options.DEFAULT_ARITHMETIC,
    as_json: options.Json = False,
    draw: options.Draw = False,
) -> None:
    """Count the qubits and gates of a circuit file, or of a formula without its loading."""
    from hardware.cli.output.report import Report, cost_fields, cost_table
    from hardware.cli.parsing import targets
    from hardware.cli.verbs.loading import load_subject
    from hardware.compiler import compile, cost_of
    from hardware.devices.device import device_of

    if draw and target is None:
        raise ValueError("--draw shows one circuit, so it needs a --target.")
    report = Report()
    circuit, file = load_subject(subject, inputs, arithmetic, report, with_values=False)
    if target is None:
        costs, too_small = targets.all_costs(circuit, max_error, trust, rotation_error)
        # A file may also measure midway, which some devices cannot.
        lines = (
            [f"{'Cannot run on' if file else 'Too wide for'} {', '.join(too_small)}."]
            if too_small
            else []
        )
        fields = {name: cost_fields(each) for name, each in costs.items()}
        report.add({"cost": fields, "too_wide_for": too_small}, cost_table(costs), *lines)
    elif draw or device_of(target):
        program = compile(
            circuit, target, max_error=max_error, trust=trust, rotation_error=rotation_error
        )
        report.add_cost(target, program.cost)
        report.add_prediction(program.prediction)
        if draw:
            report.add_diagram(program.diagram())
    else:
        report.add_cost(
            target,
            cost_of(
                circuit, target, max_error=max_error, trust=trust, rotation_error=rotation_error
            ),
        )
    report.show(as_json)
