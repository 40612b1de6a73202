"""Decides who may ask, and how much they may send, before a request reaches a route."""

import hmac
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from coordinator.addresses import is_loopback
from instances.errors import quote

_ANSWER_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


class Guard:
    """`hosts` are names beside loopback's by which the service may be called; None allows any."""

    def __init__(self, app: ASGIApp, token: str | None, hosts: Collection[str] | None, most_megabytes: int) -> None:
        self._app, self._token, self._hosts, self._most_megabytes = app, token, hosts, most_megabytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            self._check_size(received)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_ANSWER_HEADERS)
            await send(message)

        try:
            self._check(scope["path"], Headers(scope=scope))
        except HTTPException as refusal:
            answer = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
            return await answer(scope, receive, with_headers)
        await self._app(scope, counting, with_headers)

    def _check(self, path: str, headers: Headers) -> None:
        # A page that points its own name at this computer counts as the same origin, but still sends that name.
        host = headers.get("host", "")
        name = _host_name(f"//{host}")
        if self._hosts is not None and not is_loopback(name) and name not in self._hosts:
            raise HTTPException(403, f"this service does not answer to the host {quote(host)}; see --allow-host")
        if not path.startswith(("/api/", "/ui/", "/metrics")):
            return  # the page's own files, which hold no data, and which a link from elsewhere may open
        origin = headers.get("origin")
        proxied = origin is not None and _host_name(origin) in (self._hosts or ())
        foreign = origin is not None and origin.partition("://")[2].lower() != host.lower() and not proxied
        if foreign or headers.get("sec-fetch-site") in ("cross-site", "same-site"):
            raise HTTPException(403, "another web page may not use this service")
        if path != "/api/health":
            self._check_token(headers.get("authorization", ""))
        if (length := headers.get("content-length", "")).isdecimal():
            self._check_size(int(length))

    def _check_token(self, authorization: str) -> None:
        scheme, _, given = authorization.partition(" ")
        if self._token is None:
            return
        if scheme.lower() != "bearer":
            cause = "this service needs a token: send the header `Authorization: Bearer TOKEN`"
        elif not hmac.compare_digest(given.strip().encode(), self._token.encode()):
            cause = "the token is wrong"
        else:
            return
        raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})

    def _check_size(self, size: int) -> None:
        if size > self._most_megabytes << 20:
            raise HTTPException(413, f"the request is larger than {self._most_megabytes} MB, which is the limit")


def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""
