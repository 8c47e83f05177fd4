"""`cirq-sbp cost` on a product, start-up included."""

import json
import subprocess
import sys

from benchmarks.harness.jobs import Row


def measure(n: int, target: str) -> Row:
    arguments = ["cost", "x*y", f"x:u{n}", f"y:u{n}", "--target", target, "--json"]
    output = subprocess.check_output([sys.executable, "-m", "hardware.cli", *arguments])
    cost = json.loads(output)["cost"]
    return {name: cost[name] for name in ("qubits", "depth", "entangling_gates")}
