"""The addresses on the command line, and how to speak of them without their secrets."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from ..inputs.urls import is_url
from ..text import printable

STDIN = "-"

_NAMED = re.compile(r"(\w[\w .-]*)=(.+)", re.DOTALL)
_URL_PARTS = re.compile(r"(?P<scheme>[^:]+)://(?:[^/?#]*@)?(?P<host>[^/?#]*)(?P<rest>.*)", re.DOTALL)
_HOST = re.compile(r"(?:[\w.-]*|\[[\w:.%]+\])(?::\d{1,5})?")
_LISTEN = re.compile(r"(?:(?:\[(?P<bracketed>.+)\]|(?P<host>[^:]*)):)?(?P<port>\d{1,5})")


@dataclass(frozen=True)
class Address:
    name: str  # for output and labels
    target: str = field(repr=False)  # may hold secrets

    @property
    def scheme(self) -> str | None:
        return self.target.partition("://")[0].lower() if is_url(self.target) else None


def label(target: str) -> str:
    """Of a URL only the scheme, host and port: any part of a path may be a stream key or a token."""
    if target == STDIN:
        return "stdin"
    if not is_url(target):
        mistyped_url = re.search(r"[:@?]", target) and not _exists(target)
        return "***" if mistyped_url else printable(target)
    parts = _URL_PARTS.fullmatch(target)
    assert parts
    # After an unescaped / ? or # in a password, what looks like the host is the user and password.
    if "@" in parts["rest"] or not _HOST.fullmatch(parts["host"]):
        return f"{parts['scheme']}://***"
    return f"{parts['scheme']}://{parts['host']}{'/***' if parts['rest'].strip('/') else ''}"


def parse_inputs(arguments: Iterable[str]) -> list[Address]:
    """Each is `NAME=TARGET` or a bare target. Raises ValueError."""
    addresses: dict[str, Address] = {}
    for argument in arguments:
        if (named := _NAMED.fullmatch(argument)) and not _exists(argument):
            name, target = named.groups()
            if name in addresses:
                raise ValueError(f"two inputs are named {name}")
        else:
            name, target, copies = label(argument), argument, 1
            while name in addresses:
                copies += 1
                name = f"{label(argument)} #{copies}"
        addresses[name] = Address(name, target)
    if sum(address.target == STDIN for address in addresses.values()) > 1:
        raise ValueError("standard input can be read only once")
    return list(addresses.values())


def parse_listen(text: str) -> tuple[str, int]:
    """`HOST:PORT`; without a host, loopback. Raises ValueError."""
    found = _LISTEN.fullmatch(text)
    if not found or int(found["port"]) > 65535:
        raise ValueError("give PORT or HOST:PORT, such as 9464, 0.0.0.0:9464 or [::1]:9464")
    return found["bracketed"] or found["host"] or "127.0.0.1", int(found["port"])


def _exists(name: str) -> bool:
    return os.path.exists(name)  # noqa: PTH110 - Path raises on a name that is too long
