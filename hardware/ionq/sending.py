"""Creating a job at most once, on a service where a repeated request is a second paid job."""

from datetime import datetime, timedelta
from typing import Any

from hardware.ionq.connection import Connection, RequestError, pause, reading
from hardware.ionq.errors import IonQError
from hardware.ionq.receipt import Part

TOKEN_KEY = "cirq_sbp_token"
_ATTEMPTS = 3
# A new job may take a moment to be listed.
_PAUSES_BETWEEN_SEARCHES = (1.0, 3.0)
_MAX_PAGES = 200
_CLOCK_SLACK = timedelta(days=2)


def send(connection: Connection, part: Part, body: bytes, since: datetime) -> None:
    """Creates the job and sets `part.id`. It resends only after a refusal that left no job."""
    for _ in range(_ATTEMPTS):
        try:
            reply = connection.post("/jobs", body)
            with reading("the new job"):
                part.id = reply["id"] or ""
            return
        except IonQError as error:
            failure = error
        if isinstance(failure, RequestError) and not failure.may_have_arrived:
            raise IonQError(f"{failure} (No job was made by this request.)", failure.code)
        try:
            if locate(connection, part, since):
                return
        except IonQError as error:
            raise _unsettled(part, f"{failure} Looking for the job failed too: {error}") from None
        if not isinstance(failure, RequestError) or failure.may_still_arrive:
            raise _unsettled(part, f"{failure} The job is not listed, but may yet appear.")
    raise IonQError(f"{failure} (No job was made in {_ATTEMPTS} attempts.)", "no-job")


def _unsettled(part: Part, reason: str) -> IonQError:
    return IonQError(
        f"It is not known whether IonQ made the job, so it was not sent again. {reason} Before you "
        "resubmit, run `cirq-sbp result` on its receipt, or look in IonQ's console for a job with "
        f"the metadata {TOKEN_KEY}={part.token}.",
        "unsettled",
    )


def locate(connection: Connection, part: Part, since: datetime) -> bool:
    """Sets `part.id` if IonQ lists a job with the part's token, and says whether it does."""
    for seconds in _PAUSES_BETWEEN_SEARCHES:
        if _search(connection, part, since):
            return True
        pause(seconds)
    return _search(connection, part, since)


def _search(connection: Connection, part: Part, since: datetime) -> bool:
    cursor: dict[str, str] = {}
    for _ in range(_MAX_PAGES):
        page = connection.get("/jobs", limit=100, **cursor)
        with reading("its list of jobs"):
            for job in page["jobs"]:
                # The children of a batch may carry their parent's metadata.
                if (job.get("metadata") or {}).get(TOKEN_KEY) == part.token:
                    part.id = job.get("parent_job_id") or job["id"] or ""
                    return True
            if not page["next"] or _has_passed(page["jobs"], since - _CLOCK_SLACK):
                return False
            cursor = {"next": page["next"]}
    raise IonQError(f"IonQ's list of jobs did not end within {_MAX_PAGES} pages.", "unsettled")


def _has_passed(jobs: list[dict[str, Any]], moment: datetime) -> bool:
    """The API promises no order, so stop early only on a page that visibly runs back in time."""
    try:
        times = [datetime.fromisoformat(job["submitted_at"]) for job in jobs]
        return times == sorted(times, reverse=True) and times[-1] < min(times[0], moment)
    except (LookupError, TypeError, ValueError):
        return False
