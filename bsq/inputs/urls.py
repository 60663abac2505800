"""Network addresses."""

import re

# Without `file`, so that a remote playlist cannot make FFmpeg read local files.
NETWORK_PROTOCOLS = "http,https,httpproxy,tcp,tls,udp,rtp,srtp,rtmp,rtmps,rtmpt,crypto,data"

_URL = re.compile(r"([a-zA-Z][a-zA-Z0-9+.-]+://)(.*)", re.DOTALL)


def is_url(source: object) -> bool:
    return isinstance(source, str) and _URL.match(source) is not None


def redacted(url: str) -> str:
    """Without the user, password, query and RTMP stream key, which is where secrets travel."""
    found = _URL.match(url)
    if found is None:
        return url
    address, query, _ = found[2].rpartition("@")[2].partition("?")
    if "?" in found[2].rpartition("@")[0]:  # the @ may belong to the query, and what follows it too
        address = "***"
    if found[1].lower().startswith("rtmp") and "/" in address:
        address = address.partition("/")[0] + "/***"
    return found[1] + address.partition("#")[0] + ("?***" if query else "")
