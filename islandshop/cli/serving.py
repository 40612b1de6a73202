"""`islandshop serve`."""

from pathlib import Path
from typing import Annotated

import typer

from islandshop.cli.flags import with_flags
from islandshop.cli.solving import Address
from islandshop.service.limits import ServiceLimits


@with_flags("limits", ServiceLimits, "The most that is accepted")
def serve(
    limits: ServiceLimits,
    host: Annotated[str, typer.Option(help="Any address but loopback needs a token.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where runs are kept.", show_default="the user's data folder")
    ] = None,
    address: Address = None,
    token: Annotated[str | None, typer.Option(envvar="ISLANDSHOP_TOKEN", help="Require this token.")] = None,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A host name to answer to, such as a proxy's.")
    ] = None,
) -> None:
    """Serve the HTTP API and its page."""
    import platformdirs

    from islandshop.service import server

    folder = data or platformdirs.user_data_path("islandshop")
    server.serve(host, port, folder, address, token, allow_host or [], limits)
