"""One measurement, named without importing the code that makes it."""

from typing import Any

import attrs

Row = dict[str, Any]

OUR_SECONDS = 600
PEER_SECONDS = 60
# Qrisp spends its workspace on running gates side by side, and these run one after another.
_RIPPLE_ADDERS = ("cuccaro_adder", "gidney_adder", "q_divmod", "q_isqrt")


@attrs.frozen
class Job:
    """A call of `measure` in a module of this package, and the CPU seconds that it may take."""

    module: str
    arguments: tuple[tuple[str, Any], ...] = ()
    seconds: int = attrs.field(default=OUR_SECONDS, eq=False)

    @classmethod
    def of(cls, module: str, seconds: int = OUR_SECONDS, **arguments: Any) -> "Job":
        given = sorted((name, value) for name, value in arguments.items() if value is not None)
        return cls(module, tuple(given), seconds)

    @property
    def key(self) -> str:
        return f"{self.module}({', '.join(f'{name}={value}' for name, value in self.arguments)})"

    @property
    def is_peer(self) -> bool:
        return self.module.startswith("peers.")


def ours(operation: str, n: int, target: str, **options: Any) -> Job:
    return Job.of("ours.compiled", operation=operation, n=n, target=target, **options)


@attrs.frozen
class Peer:
    """One way to do an operation in another library. `as_built` skips Qrisp's own compiler."""

    library: str
    method: str
    as_built: bool = False

    def __str__(self) -> str:
        return f"{self.library} `{self.method}`" + (", as built" if self.as_built else "")

    def job(self, operation: str, n: int, seconds: int = PEER_SECONDS, **options: Any) -> Job:
        module = f"peers.in_{self.library.lower()}"
        if self.as_built:
            options["as_built"] = True
        elif self.library == "Qrisp" and self.method not in _RIPPLE_ADDERS:
            options["workspace"] = 2 * n
        return Job.of(module, seconds, operation=operation, n=n, method=self.method, **options)


def peers(library: str, *methods: str) -> list[Peer]:
    return [Peer(library, method) for method in methods]
