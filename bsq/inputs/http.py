"""HTTP: certificates, redirects and credentials, and failures in words that hold no URL."""

import functools
import os
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from http import HTTPStatus
from typing import Self

import certifi
import httpx

from ..errors import BsqError
from ..support.version import __version__
from .urls import NETWORK_TIMEOUT, SILENT_SERVER

MOST_REDIRECTS = 8

_HEADERS = {"User-Agent": f"bsq/{__version__}", "Accept-Encoding": "identity"}


class FetchError(BsqError):
    """`status` is that of the server's answer, if there was one."""

    def __init__(self, cause: str = "", name: object = None, *, status: int | None = None) -> None:
        super().__init__(cause, name)
        self.status = status


class CertificateError(BsqError):
    """Under --verify-tls."""


class HttpClient:
    """Credentials in a URL are sent to its own scheme, host and port, and never to another."""

    def __init__(
        self, verify_tls: bool, tell: Callable[[str], None], timeout: float = NETWORK_TIMEOUT
    ) -> None:
        self._verify_tls, self._tell, self._timeout = verify_tls, tell, timeout
        self._clients: dict[ssl.SSLContext, httpx.Client] = {}
        self._cookies = httpx.Cookies()
        self._logins: dict[tuple[str, str, int | None], tuple[str, str] | httpx.DigestAuth] = {}
        self._unverified: set[tuple[str, str, int | None]] = set()
        self._lock = threading.Lock()

    def get(self, url: str, start: int = 0, length: int | None = None) -> httpx.Response:
        """A successful answer whose body is still to be read; close it. A server may ignore the range."""
        last = "" if length is None else start + length - 1
        headers = {"Range": f"bytes={start}-{last}"} if start or length else {}
        with failures_in_words():
            target = httpx.URL(url)
            for _ in range(MOST_REDIRECTS + 1):
                response = self._send(target, headers)
                if response.is_success:
                    return response
                response.close()
                if not response.has_redirect_location:
                    raise FetchError(_status_in_words(response.status_code), status=response.status_code)
                target = response.url.join(response.headers["Location"])
        raise FetchError(f"the server redirects more than the limit of {MOST_REDIRECTS} times")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        for client in self._clients.values():
            client.close()

    def _send(self, url: httpx.URL, headers: dict[str, str]) -> httpx.Response:
        if url.scheme not in ("http", "https"):
            raise FetchError("it leads to an address that is not HTTP")
        origin = url.scheme, url.host, url.port
        if url.userinfo:
            self._logins.setdefault(origin, (url.username, url.password))
            url = url.copy_with(userinfo=b"")
        is_checked = url.scheme == "https" and origin not in self._unverified
        client, login = self._client(tls_context(is_checked)), self._logins.get(origin)
        try:
            response = client.send(client.build_request("GET", url, headers=headers), stream=True, auth=login)
        except httpx.ConnectError as error:
            if not is_checked or not isinstance(reason := _root_cause(error), ssl.SSLCertVerificationError):
                raise
            self._tell(judge_certificate(reason, self._verify_tls))
            self._unverified.add(origin)
            return self._send(url, headers)
        challenge = response.headers.get("WWW-Authenticate", "").lower()
        if (
            response.status_code == HTTPStatus.UNAUTHORIZED
            and isinstance(login, tuple)
            and "digest" in challenge
        ):
            response.close()
            self._logins[origin] = httpx.DigestAuth(*login)
            return self._send(url, headers)
        return response

    def _client(self, context: ssl.SSLContext) -> httpx.Client:
        with self._lock:
            if context not in self._clients:
                self._clients[context] = httpx.Client(
                    verify=context, timeout=self._timeout, headers=_HEADERS, cookies=self._cookies.jar
                )
            return self._clients[context]


def check_certificate(url: str, default_port: int, verify_tls: bool) -> str | None:
    """For a server that FFmpeg is to talk to. Gives a notice of a bad certificate, or refuses it."""
    with ExitStack() as stack:
        try:
            address = httpx.URL(url)
            plain = socket.create_connection((address.host, address.port or default_port), NETWORK_TIMEOUT)
            stack.enter_context(plain)
            stack.enter_context(tls_context(True).wrap_socket(plain, server_hostname=address.host))
        except ssl.SSLCertVerificationError as error:
            return judge_certificate(error, verify_tls)
        except (OSError, ValueError, httpx.InvalidURL):
            if verify_tls:
                raise CertificateError("the server's certificate could not be checked") from None
    return None


def judge_certificate(error: ssl.SSLCertVerificationError, verify_tls: bool) -> str:
    fault = f"the server's certificate is not trusted ({error.verify_message.partition(',')[0].lower()})"
    if verify_tls:
        raise CertificateError(fault) from None
    return f"{fault}; it was read all the same, which --verify-tls forbids"


def trusted_certificates() -> str:
    """The file that holds them."""
    return os.environ.get("SSL_CERT_FILE") or ssl.get_default_verify_paths().cafile or certifi.where()


@contextmanager
def failures_in_words() -> Iterator[None]:
    """The texts of httpx's own errors may quote the URL."""
    try:
        yield
    except httpx.TimeoutException:
        raise FetchError(SILENT_SERVER) from None
    except ImportError:
        raise FetchError("the environment names a SOCKS proxy, which is not supported") from None
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, ValueError):
        raise FetchError("the address is not a valid URL") from None
    except httpx.HTTPError as error:
        reason = _root_cause(error)
        if isinstance(reason, ssl.SSLError):
            raise FetchError("the TLS connection failed") from None
        words = reason.strerror if isinstance(reason, OSError) else None
        raise FetchError(words or "the server hung up, or does not speak HTTP") from None


def tls_context(is_checked: bool) -> ssl.SSLContext:
    return _context_trusting(trusted_certificates() if is_checked else None)


@functools.cache
def _context_trusting(certificates: str | None) -> ssl.SSLContext:
    return (
        ssl.create_default_context(cafile=certificates) if certificates else httpx.create_ssl_context(False)
    )


def _root_cause(error: BaseException) -> BaseException:
    while not isinstance(error, OSError) and (earlier := error.__cause__ or error.__context__):
        error = earlier
    return error


def _status_in_words(status: int) -> str:
    return f"the server returned {status} {httpx.codes.get_reason_phrase(status)}".rstrip()
