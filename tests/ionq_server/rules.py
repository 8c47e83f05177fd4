"""What IonQ accepts as a job. Stricter than the schema where the schema admits wrong gates."""

import functools
import json
import re
from pathlib import Path

import jsonschema

from tests.ionq_server.physics import qubits_of

SPEC = Path(__file__).parents[3] / "shared" / "ionq" / "openapi-v0.4.json"

_JOB_KEYS = {
    "type",
    "backend",
    "input",
    "shots",
    "name",
    "metadata",
    "settings",
    "dry_run",
    "noise",
}
_NATIVE_KEYS = {
    "gpi": {"gate", "target", "phase"},
    "gpi2": {"gate", "target", "phase"},
    "ms": {"gate", "targets", "phases", "angle"},
    "zz": {"gate", "targets", "angle"},
}
_PAYLOADS = {
    "ionq.circuit.v1": "CircuitJobCreationPayload",
    "ionq.multi-circuit.v1": "MultiCircuitJobCreationPayload",
}


class Refusal(Exception):
    """A request that the service answers with 400."""


def _require(condition, message):
    if not condition:
        raise Refusal(message)


def circuits_of(job):
    source = job["input"]
    return [each["circuit"] for each in source.get("circuits", [source])]


def check_job(job, backends):
    _require(set(job) <= _JOB_KEYS, f"unknown keys in {sorted(job)}")
    _require(job.get("type") in _PAYLOADS, "unknown type")
    _require(backends.get(job.get("backend"), {}).get("status", "retired") != "retired", "backend")
    _require(type(job["shots"]) is int and 1 <= job["shots"] <= 1_000_000, "bad shots")
    _require(re.fullmatch(r"[A-Za-z0-9 _-]*", job.get("name", "")), "bad name")
    metadata = job.get("metadata", {})
    _require(len(metadata) <= 10, "too much metadata")
    _require(all(len(text) <= 40 for text in [*metadata, *metadata.values()]), "long metadata")
    if job.get("settings", {}).get("error_mitigation", {}).get("debiasing"):
        _require(job["shots"] >= 500, "debiasing needs 500 shots")
    _require("noise" not in job or job["backend"] == "simulator", "noise on a QPU")

    source, circuits = job["input"], circuits_of(job)
    _require(1 <= source["qubits"] <= backends[job["backend"]]["qubits"], "bad qubit count")
    _require(("circuits" in source) == (job["type"] == "ionq.multi-circuit.v1"), "wrong input")
    if "circuits" in source:
        _require(len(circuits) <= 5_000 and sum(map(len, circuits)) <= 150_000, "batch too large")
    machine = job.get("noise", {}).get("model", job["backend"])
    for gates in circuits:
        for gate in gates:
            _require(all(0 <= qubit < source["qubits"] for qubit in qubits_of(gate)), "bad qubit")
            if source["gateset"] == "native":
                _check_native_gate(gate, machine)
    if SPEC.exists():
        for complaint in spec_complaints(job, _PAYLOADS[job["type"]]):
            raise Refusal(complaint)


def _check_native_gate(gate, machine):
    _require(set(gate) == _NATIVE_KEYS.get(gate["gate"]), f"wrong fields in {gate}")
    _require(all(-1 <= phase <= 1 for phase in gate.get("phases", [gate.get("phase", 0)])), "phase")
    _require(0 <= gate.get("angle", 0) <= 0.25, f"angle out of range in {gate}")
    _require(not (gate["gate"] == "ms" and "forte" in machine), "Forte has no ms")
    _require(not (gate["gate"] == "zz" and "aria" in machine), "Aria has no zz")


def spec_complaints(value, schema_name):
    """Lists the ways in which `value` departs from a schema of IonQ's OpenAPI document."""
    schema = {"$ref": f"#/components/schemas/{schema_name}", "components": _components()}
    return [error.message[:200] for error in jsonschema.Draft4Validator(schema).iter_errors(value)]


@functools.cache
def _components():
    def admit_null(schema):
        # "nullable" is OpenAPI's own word, which JSON Schema lacks.
        return {"anyOf": [{"type": "null"}, schema]} if schema.pop("nullable", False) else schema

    return json.loads(SPEC.read_text(encoding="utf-8"), object_hook=admit_null)["components"]
