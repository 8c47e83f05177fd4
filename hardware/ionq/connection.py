"""HTTP to IonQ: where the key may go, and which requests may be repeated.

Replies are read as plain JSON. The generated models of `ionq-core` raise on any field that is
absent or new in kind, which would put a paid job's results out of reach over a field we never use.
"""

import contextlib
import ipaddress
import os
import re
import time
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import httpx
import ionq_core

from hardware.ionq.errors import IonQError

DEFAULT_HOST = "https://api.ionq.co/v0.4"
DEFAULT_TIMEOUT = 60.0
_RETRIES = 4
_LONGEST_PAUSE = 60.0


class RequestError(IonQError):
    """A request that failed, with what is known of its fate at the other end."""

    may_have_arrived = True
    may_still_arrive = False


class Connection:
    """An authenticated line to one host. It keeps the key out of everything it raises."""

    def __init__(self, api_key: str | None, remote_host: str | None, timeout: float) -> None:
        self.host = checked_host(configured_host(remote_host) or DEFAULT_HOST)
        # A key pasted from a file often ends in a newline.
        self._key = (api_key or os.environ.get("IONQ_API_KEY") or "").strip()
        if not self._key:
            raise ValueError("No IonQ API key was given: set IONQ_API_KEY.")
        if not re.fullmatch(r"[!-~]+", self._key):
            raise ValueError("The IonQ API key holds spaces or non-ASCII characters; copy it anew.")
        if not 0 < timeout < float("inf"):
            raise ValueError(f"timeout must be a positive number of seconds, not {timeout}.")
        self._timeout = timeout

    def get(self, path: str, **query: Any) -> Any:
        """Reads JSON. The client retries failed requests; a garbled reply is retried here."""
        for attempt in range(2):
            try:
                return self._request(self._retrying, "GET", path, params=query)
            except RequestError as error:
                if error.code != "malformed":
                    raise
            pause(0.5 * 2**attempt)
        return self._request(self._retrying, "GET", path, params=query)

    def put(self, path: str) -> Any:
        return self._request(self._retrying, "PUT", path)

    def post(self, path: str, body: bytes) -> Any:
        """Sends once. Only a 429, which turns a request away unread, is waited out."""
        options = {"content": body, "headers": {"Content-Type": "application/json"}}
        for attempt in range(_RETRIES):
            try:
                return self._request(self._single_shot, "POST", path, **options)
            except _Throttled as error:
                pause(min(error.retry_after or 2**attempt, _LONGEST_PAUSE))
        return self._request(self._single_shot, "POST", path, **options)

    def redact(self, text: str) -> str:
        return text.replace(self._key, "[key]")

    @cached_property
    def _retrying(self) -> httpx.Client:
        return self._client(_RETRIES)

    @cached_property
    def _single_shot(self) -> httpx.Client:
        return self._client(0)

    def _client(self, retries: int) -> httpx.Client:
        with warnings.catch_warnings():
            # Plain HTTP has got this far only if it goes to loopback.
            warnings.filterwarnings("ignore", "base_url .* does not use HTTPS")
            return ionq_core.IonQClient(
                api_key=self._key,
                base_url=self.host,
                max_retries=retries,
                timeout=httpx.Timeout(self._timeout),
                additional_user_agent="cirq-sbp",
                extension=ionq_core.ClientExtension(
                    retryable_status_codes=frozenset({408, 429, *range(500, 600)})
                ),
            ).get_httpx_client()

    def _request(self, client: httpx.Client, method: str, path: str, **options: Any) -> Any:
        try:
            return client.request(method, path, **options).raise_for_status().json()
        except (ionq_core.IonQError, httpx.HTTPError, ValueError) as cause:
            error = self._explain(cause, f"{method} {path}")
        # Raised outside the handler: the cause holds the request, and with it the key.
        raise error

    def _explain(self, cause: Exception, request: str) -> RequestError:
        if isinstance(cause, ionq_core.APIError):
            status = cause.status_code
            message = self.redact(f"IonQ answered {request} with {status}: {cause.message}")
            if status == 401:
                message += ". Check IONQ_API_KEY."
            error = RequestError(message, str(status))
            if isinstance(cause, ionq_core.RateLimitError):
                error = _Throttled(message, str(status))
                error.retry_after = cause.retry_after
            error.may_have_arrived = status >= 500 or status == 408
            # These come from a gateway that stopped waiting while the service worked on.
            error.may_still_arrive = status in (408, 504, 524)
        elif isinstance(cause, ionq_core.APIConnectionError | httpx.TimeoutException):
            message = self.redact(f"No answer from {self.host} to {request}: {cause}")
            error = RequestError(message, "unreachable")
            error.may_have_arrived = not isinstance(
                cause.__cause__, httpx.ConnectError | httpx.ConnectTimeout
            )
            error.may_still_arrive = True
        else:
            error = RequestError(f"IonQ's reply to {request} is not valid JSON.", "malformed")
            error.may_still_arrive = True
        return error


class _Throttled(RequestError):
    retry_after: float | None = None


@contextlib.contextmanager
def reading(subject: str) -> Iterator[None]:
    """Turns a stumble over a reply of the wrong shape into an `IonQError`."""
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise IonQError(f"IonQ's reply about {subject} is malformed.", "malformed") from None


def pause(seconds: float) -> None:
    time.sleep(seconds)


def configured_host(remote_host: str | None) -> str | None:
    return remote_host or os.environ.get("IONQ_REMOTE_HOST")


def checked_host(remote_host: str) -> str:
    """Returns the base URL without a trailing slash, if it is fit to be sent a key."""
    host = remote_host.strip().rstrip("/")
    try:
        url = httpx.URL(host)
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.userinfo or url.query or url.fragment:
        raise ValueError("The remote host must not hold a user name, a password or a query.")
    if url.scheme not in ("http", "https") or not url.host or not url.path.endswith("/v0.4"):
        raise ValueError(f"The remote host must be a URL that ends in /v0.4, like {DEFAULT_HOST}.")
    if url.scheme == "http" and not is_loopback(host):
        raise ValueError(f"The API key would travel to {url.host} unencrypted; use https://.")
    return host


def is_loopback(remote_host: str) -> bool:
    name = httpx.URL(remote_host).host
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost"
