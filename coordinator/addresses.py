"""Network addresses as users write them."""

import ipaddress
from urllib.parse import urlsplit

from instances.errors import InputError, quote

CLIENT = "ray://"
"""Before the address of Ray Client, through which a computer outside the cluster can use it."""


def host_and_port(address: str) -> tuple[str, int]:
    if "://" in address.removeprefix(CLIENT):
        raise InputError(
            f"address: {quote(address)} is a URL; give the head's HOST:PORT or ray://HOST:PORT, or use `ray job submit`"
        )
    try:
        parts = urlsplit(f"//{address.removeprefix(CLIENT)}")
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise InputError(f"address: {quote(address)} is not HOST:PORT or 'auto'")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
