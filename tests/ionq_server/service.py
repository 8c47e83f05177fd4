"""The endpoints and the jobs behind them."""

import re
import uuid
from datetime import UTC, datetime

import numpy as np

from tests.ionq_server import physics, rules

PRICE_PER_ONE_QUBIT_GATE = 0.0001
PRICE_PER_TWO_QUBIT_GATE = 0.001


def _backend(name, qubits, status="available"):
    return {
        "backend": name,
        "qubits": qubits,
        "status": status,
        "average_queue_time": 0,
        "last_updated": "2026-01-01T00:00:00Z",
    }


def error(status, message):
    return status, {"statusCode": status, "error": "Error", "message": message}


class Service:
    """Tests steer it through its attributes, and read `accepted` to see what they would pay for."""

    def __init__(self):
        listed = [
            _backend("simulator", 29),
            _backend("qpu.forte-1", 36),
            _backend("qpu.forte-enterprise-1", 36),
            _backend("qpu.aria-1", 25, "retired"),
        ]
        self.backends = {each["backend"]: each for each in listed}
        self.characterizations = [
            {
                "date": "2026-01-01T00:00:00Z",
                "fidelity": {
                    "1q": {"median": 0.9997},
                    "2q": {"median": 0.993},
                    "spam": {"median": 0.996},
                },
                "timing": {"t1": 10, "t2": 2, "1q": 0.0001, "2q": 0.0009, "readout": 0, "reset": 0},
            }
        ]
        self.accepted = []  # The body of every job made.
        self.jobs = {}  # Oldest first, children included.
        self.page_size = 25
        self.list_lag = 0  # The requests for the list of jobs that a new job is missing from.
        self.charge = None  # When set, the cost that is reported beside the estimate.
        self.lifecycle = ["completed"]  # What successive reads of a new job report.
        self.failure = {"code": "QuantumComputerError", "message": "an ion was lost"}
        self.outcomes = None  # When set, replaces every job's computed probabilities.
        self._remaining = {}
        self._inputs = {}

    def answer(self, method, path, query, body):
        """Returns the status and JSON of the reply."""
        routes = {
            "GET /backends": lambda: (200, list(self.backends.values())),
            "GET /backends/(qpu[^/]+)/characterizations": lambda _: (
                200,
                {"characterizations": self.characterizations, "pages": 0},
            ),
            "POST /jobs": lambda: self._create(body),
            "GET /jobs": lambda: self._list(query),
            "GET /jobs/estimate": lambda: self._estimate(query),
            "GET /jobs/([^/]+)": self._read,
            "GET /jobs/([^/]+)/cost": self._cost,
            "GET /jobs/([^/]+)/results/probabilities": self._probabilities,
            "PUT /jobs/([^/]+)/status/cancel": self._cancel,
        }
        for pattern, handler in routes.items():
            if match := re.fullmatch(pattern, f"{method} {path}"):
                if "/jobs/(" in pattern and match[1] not in self.jobs:
                    return error(404, "no such job")
                return handler(*match.groups())
        return error(404, "no such endpoint")

    def add_job(self, **fields):
        """Lists a job, such as one that somebody else submitted."""
        job = dict.fromkeys(["project_id", "parent_job_id", "session_id", "child_job_ids", "name"])
        job |= dict.fromkeys(["metadata", "started_at", "completed_at", "failure", "results"])
        job |= dict.fromkeys(["predicted_wait_time_ms", "predicted_execution_duration_ms"])
        job |= {"execution_duration_ms": None}
        job |= {"id": str(uuid.uuid4()), "status": "completed", "type": "ionq.circuit.v1"}
        job |= {"backend": "simulator", "dry_run": False, "submitter_id": "tester"}
        job |= {"submitted_at": datetime.now(UTC).isoformat().replace("+00:00", "Z")}
        job |= {"output": {}, "settings": {}, "stats": {}} | fields
        self.jobs[job["id"]] = job
        return job

    def _create(self, body):
        try:
            rules.check_job(body, self.backends)
        except (rules.Refusal, KeyError) as refusal:
            return error(400, repr(refusal))
        self.accepted.append(body)
        echoed = ("backend", "dry_run", "metadata", "name", "shots", "noise")
        fields = {key: body[key] for key in echoed if key in body}
        job = self.add_job(type=body["type"], status="submitted", **fields)
        self._remaining[job["id"]] = list(self.lifecycle)
        circuits = rules.circuits_of(body)
        self._inputs[job["id"]] = body, [gate for gates in circuits for gate in gates]
        if "circuits" in body["input"]:
            job["child_job_ids"] = []
            for gates in circuits:
                child = self.add_job(parent_job_id=job["id"], **fields)
                self._inputs[child["id"]] = body, gates
                job["child_job_ids"].append(child["id"])
        return 201, {"id": job["id"], "status": "submitted", "session_id": None}

    def _list(self, query):
        if int(query.get("limit", 25)) > 25:
            return error(400, "limit may not exceed 25")
        if self.list_lag:
            self.list_lag -= 1
            return 200, {"jobs": [], "next": None}
        # A cursor that names a job stays valid while new jobs arrive.
        newest_first = list(reversed(self.jobs))
        start = newest_first.index(query["next"]) if "next" in query else 0
        end = start + min(self.page_size, int(query.get("limit", self.page_size)))
        page = [
            {key: value for key, value in self.jobs[job_id].items() if key != "child_job_ids"}
            for job_id in newest_first[start:end]
        ]
        return 200, {"jobs": page, "next": newest_first[end] if end < len(newest_first) else None}

    def _read(self, job_id):
        job = self.jobs[job_id]
        if self._remaining.get(job_id):
            job["status"] = self._remaining[job_id].pop(0)
        job["failure"] = self.failure if job["status"] == "failed" else None
        return 200, job

    def _cancel(self, job_id):
        if self.jobs[job_id]["status"] in ("completed", "failed"):
            return error(400, "the job has ended")
        self._remaining[job_id] = []
        self.jobs[job_id]["status"] = "canceled"
        return 200, {"id": job_id, "status": "canceled"}

    def _probabilities(self, job_id):
        job = self.jobs[job_id]
        if job["status"] != "completed" or job["dry_run"] or job["child_job_ids"]:
            return error(404, "no results")
        if self.outcomes is not None:
            return 200, self.outcomes
        body, gates = self._inputs[job_id]
        exact = physics.probabilities(gates, body["input"]["gateset"])
        weights = np.array(list(exact.values()))
        if body["backend"] != "simulator" or body.get("noise", {}).get("model", "ideal") != "ideal":
            # Machines and noisy simulators report frequencies; these ones make no errors.
            shots = body["shots"]
            weights = np.random.default_rng(0).multinomial(shots, weights / weights.sum()) / shots
        return 200, {str(key): float(p) for key, p in zip(exact, weights, strict=True) if p}

    def _estimate(self, query):
        one, two = int(query["1q_gates"]), int(query["2q_gates"])
        return 200, {
            "estimate_context": {
                "backend": query["backend"],
                "organization": None,
                "project": None,
            },
            "estimated_at": "2026-01-01T00:00:00Z",
            "estimated_unit": "usd",
            "rate_card": {"id": "card", "rates": []},
            "estimated_total_cost": _price(one, two, int(query["shots"])),
            "estimated_execution_time": 96_250,
            "current_predicted_queue_time": 400_000,
        }

    def _cost(self, job_id):
        body, gates = self._inputs[job_id]
        reply = {"dry_run": self.jobs[job_id]["dry_run"]}
        if body["backend"] != "simulator":
            two = sum(len(physics.qubits_of(gate)) == 2 for gate in gates)
            value = _price(len(gates) - two, two, body["shots"])
            reply["estimated_cost"] = {"value": value, "unit": "usd"}
            if self.charge is not None:
                reply["cost"] = {"value": self.charge, "unit": "usd"}
        return 200, reply


def _price(one, two, shots):
    return shots * (one * PRICE_PER_ONE_QUBIT_GATE + two * PRICE_PER_TWO_QUBIT_GATE)
