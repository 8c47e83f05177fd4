"""`cirq-sbp run`"""

from typing import Annotated

from typer import Option

from hardware.cli import options


@options.with_arithmetic_flags
def run(
    formula: options.Formula,
    inputs: options.Inputs = None,
    target: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help=f"{options.TARGET_NAMES}. By default forte, or the device that --noise names.",
        ),
    ] = None,
    noise: Annotated[
        str | None,
        Option(metavar="NAME", help="forte, aria or lab; or IonQ's cloud model forte-1 or aria-1."),
    ] = None,
    shots: options.Shots = 1000,
    seed: options.Seed = None,
    max_error: options.MaxError = 0.0,
    arithmetic: options.Arithmetic = options.DEFAULT_ARITHMETIC,
    as_json: options.Json = False,
    draw: options.Draw = False,
    plot: options.Plot = None,
) -> None:
    """Compile a formula to native gates and simulate them."""
    from hardware.cli import targets
    from hardware.cli.outcome import Outcome, check_plot_path
    from hardware.cli.problem import Problem
    from hardware.cli.report import Report
    from hardware.devices import predict
    from hardware.simulation import IonTrapSimulator
    from hardware.simulation.state import StateTooLarge

    check_plot_path(plot)
    problem = Problem.typed(formula, inputs, arithmetic)
    target, noisy_device = targets.choose(target, noise)
    program = targets.compile_for(problem.circuit(arithmetic), target, max_error)
    # The model and not the device, whose count of ions --target zz is there to lift.
    simulator = IonTrapSimulator(noise=noisy_device.noise if noisy_device else None, seed=seed)
    try:
        result = simulator.run(program.circuit, repetitions=shots)
    except StateTooLarge as error:
        causes = " or ".join(["--noise"] * bool(noise) + ["--max-error"] * bool(max_error))
        advice = f", or leave out {causes}" if causes else ", or try --strategy parity"
        raise ValueError(f"{error.cause} Give more inputs a value or fewer bits{advice}.") from None
    outcome = Outcome(problem, result, ideal=noise is None)

    report = Report()
    outcome.add_to(report)
    report.add_cost(target, program.cost)
    if noisy_device:
        report.add_prediction(predict(program, noisy_device))
    if draw:
        report.add_diagram(program.circuit)
    if plot:
        outcome.plot(plot)
    report.show(as_json)
