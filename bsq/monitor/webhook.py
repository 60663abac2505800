"""Posts alerts to a URL, which is itself a secret."""

import base64
import http.client
import json
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from ..errors import UsageError
from ..support.version import __version__
from .channel_state import Event

_TIMEOUT_SECONDS = 5.0
_PAUSES = (1.0, 2.0, 4.0)  # before each retry
_WORTH_A_RETRY = (408, 429)  # and every 5xx


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """urllib would follow with a GET, and call the lost alert a success."""

    def redirect_request(self, *_arguments: Any, **_options: Any) -> None:
        return None


class Webhook:
    def __init__(self, url: str, timeout: float = _TIMEOUT_SECONDS, pauses: tuple[float, ...] = _PAUSES):
        try:
            parts = urlsplit(url)
            is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:  # its text may quote the URL
            is_sound = False
        if not is_sound:
            raise UsageError("--webhook must be an http:// or https:// URL")
        address = parts._replace(netloc=parts.netloc.rpartition("@")[2], fragment="").geturl()
        self._url = quote(address, safe="%/:?=&[]@!$'()*+,;")
        self._headers = {"Content-Type": "application/json", "User-Agent": f"bsq/{__version__}"}
        if parts.username is not None:
            credentials = unquote(f"{parts.username}:{parts.password or ''}").encode()
            self._headers["Authorization"] = f"Basic {base64.b64encode(credentials).decode()}"
        self._timeout, self._pauses = timeout, pauses
        self._opener = urllib.request.build_opener(_NoRedirects)

    def post(self, alert: Event, complain: Callable[[str], None]) -> bool:
        text = f"{alert['stream']}: {alert['message']}"  # what chat services show
        body = json.dumps({**alert, "text": text}, allow_nan=False).encode()
        for pause in (*self._pauses, None):
            failure, may_pass = self._attempt(body)
            if failure is None:
                return True
            if pause is None or not may_pass:
                break
            time.sleep(pause)
        complain(f"the webhook did not take the {alert['alert']} alert of {alert['stream']}: {failure}")
        return False

    def _attempt(self, body: bytes) -> tuple[str | None, bool]:
        """What went wrong, if anything did, and whether it may pass."""
        request = urllib.request.Request(self._url, body, self._headers)
        try:
            self._opener.open(request, timeout=self._timeout).close()
        except urllib.error.HTTPError as error:
            error.close()
            return f"HTTP status {error.code}", error.code >= 500 or error.code in _WORTH_A_RETRY
        except (OSError, http.client.HTTPException, ValueError) as error:
            cause = error.reason if isinstance(error, urllib.error.URLError) else error
            if isinstance(cause, TimeoutError):
                return f"no answer within {self._timeout:g} s", True
            return getattr(cause, "strerror", None) or "no valid answer", True
        return None, False
