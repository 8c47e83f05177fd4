"""The `cirq-sbp` command.

Each verb's module declares its options and imports the library only once it runs, so that
`--help` need not wait for Cirq.
"""

import sys
import warnings
from collections.abc import Sequence
from typing import Any

import typer

from hardware.cli import compile, cost, result, run, submit

__all__ = ["main"]

_BAD_INPUT = 2

_app = typer.Typer(
    help="Exact quantum arithmetic on trapped ions: run it, cost it, compile it, submit it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
# Without this, the formula -x would be taken for an option.
_TAKES_A_FORMULA = {"ignore_unknown_options": True}
_app.command(context_settings=_TAKES_A_FORMULA)(run.run)
_app.command(context_settings=_TAKES_A_FORMULA)(cost.cost)
_app.command()(compile.compile)
_app.command(context_settings=_TAKES_A_FORMULA)(submit.submit)
_app.command()(result.result)


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command and returns its exit status.

    >>> main(["run", "x*y", "x=3", "y=-2"])  # doctest: +ELLIPSIS
    x*y = -6
    ...
    0
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A legacy console cannot show every sign of a formula or a diagram.
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _app(args=arguments, prog_name="cirq-sbp")
    except SystemExit as stop:
        return int(stop.code or 0)
    except OSError as error:
        _complain("error", f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return _BAD_INPUT
    except (ValueError, MemoryError) as error:
        _complain("error", str(error) or "Out of memory.")
        return _BAD_INPUT
    return 0


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _complain("warning", str(message))


def _complain(label: str, message: str) -> None:
    print(f"{label}: {message}", file=sys.stderr)
