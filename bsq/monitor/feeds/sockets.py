"""UDP sockets, unicast and multicast.

They are ours, not FFmpeg's, whose `udp` and `rtp` bind every interface and cannot tell the datagrams that
this machine dropped from those that the network lost.
"""

import ipaddress
import selectors
import socket
import struct
import sys
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlsplit

from ...errors import BsqError

_IS_LINUX = sys.platform == "linux"
# Python's socket module lacks these names.
_SO_RXQ_OVFL = 40
_IP_ADD_SOURCE_MEMBERSHIP = 39 if _IS_LINUX else 70

_BUFFER_BYTES = 8 << 20  # Linux grants at most net.core.rmem_max
_LARGEST_DATAGRAM = 65535
_MOST_AT_ONCE = 256
# FFmpeg's options for senders and for its own queue, which URLs are often copied with.
_HARMLESS_OPTIONS = {"pkt_size", "ttl", "fifo_size", "overrun_nonfatal", "reuse", "timeout", "buffer_size"}


@dataclass(frozen=True)
class Endpoint:
    host: str  # an address of this machine, or a multicast group
    port: int
    interface: str = "0.0.0.0"  # the address of the one on which to join; by default the route decides
    sources: tuple[str, ...] = ()  # for source-specific multicast

    def __post_init__(self) -> None:
        if not 0 < self.port < 65536:
            raise BsqError("it needs a port from 1 to 65535, as in udp://127.0.0.1:5000")
        try:
            for address in (self.interface, *self.sources):
                ipaddress.IPv4Address(address)
        except ValueError:
            raise BsqError("`localaddr` and `sources` must be IPv4 addresses") from None
        if (self.sources or self.interface != "0.0.0.0") and not (self.is_group and ":" not in self.host):
            raise BsqError("`localaddr` and `sources` are for IPv4 multicast groups only")

    @classmethod
    def of_url(cls, url: str) -> "Endpoint":
        """`udp://5000`, `udp://:5000` and `udp://@:5000` listen on loopback."""
        try:
            parts = urlsplit(url)
            host, port = (None, int(parts.netloc)) if parts.netloc.isdigit() else (parts.hostname, parts.port)
        except ValueError:
            raise BsqError("give an address and a port, as in udp://127.0.0.1:5000") from None
        options = dict(parse_qsl(parts.query))
        if options.keys() - _HARMLESS_OPTIONS - {"localaddr", "sources"}:
            raise BsqError("it has an unknown option; those known are `localaddr` and `sources`")
        sources = tuple(filter(None, options.get("sources", "").split(",")))
        return cls(host or "127.0.0.1", port or 0, options.get("localaddr", "0.0.0.0"), sources)

    @property
    def is_group(self) -> bool:
        with suppress(ValueError):
            return ipaddress.ip_address(self.host).is_multicast
        return False


class DatagramSocket:
    def __init__(self, endpoint: Endpoint) -> None:
        family, _, _, _, address = socket.getaddrinfo(endpoint.host, endpoint.port, type=socket.SOCK_DGRAM)[0]
        with ExitStack() as stack:
            self._socket = stack.enter_context(socket.socket(family, socket.SOCK_DGRAM))
            self._socket.setblocking(False)
            with suppress(OSError):
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
                if _IS_LINUX:
                    self._socket.setsockopt(socket.SOL_SOCKET, _SO_RXQ_OVFL, 1)
            if endpoint.is_group:  # two listeners on one unicast port would share out its datagrams
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._socket.bind(address)  # to the group, or other groups on this port would come in too
            if endpoint.is_group:
                self._join(endpoint, family)
            self._selector = stack.enter_context(selectors.DefaultSelector())
            self._selector.register(self._socket, selectors.EVENT_READ)
            self.close = stack.pop_all().close
        self._dropped = 0

    def wait(self, seconds: float) -> bool:
        return bool(self._selector.select(seconds))

    def drain(self) -> tuple[list[bytes], int]:
        """The datagrams that wait, and how many this machine dropped right after them."""
        datagrams: list[bytes] = []
        with suppress(BlockingIOError):
            while len(datagrams) < _MOST_AT_ONCE:
                data, notes, _, _ = self._socket.recvmsg(_LARGEST_DATAGRAM, socket.CMSG_SPACE(4))
                total = int.from_bytes(notes[0][2], sys.byteorder) if notes else self._dropped
                if total != self._dropped:
                    dropped, self._dropped = (total - self._dropped) % 2**32, total
                    return datagrams, dropped + 1  # the one that bore the news goes with them
                datagrams.append(data)
        return datagrams, 0

    def _join(self, endpoint: Endpoint, family: socket.AddressFamily) -> None:
        host, _, zone = endpoint.host.partition("%")
        group = socket.inet_pton(family, host)
        if family == socket.AF_INET6:
            index = struct.pack("@I", socket.if_nametoindex(zone) if zone else 0)
            self._socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, group + index)
            return
        interface = socket.inet_aton(endpoint.interface)
        for source in map(socket.inet_aton, endpoint.sources):
            request = group + (interface + source if _IS_LINUX else source + interface)
            self._socket.setsockopt(socket.IPPROTO_IP, _IP_ADD_SOURCE_MEMBERSHIP, request)
        if not endpoint.sources:
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group + interface)
