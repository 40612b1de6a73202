"""The `islandshop` command."""

import gc
import os
import sys
import warnings

import typer

from instances.errors import InputError
from instances.version import VERSION
from instances.wording import as_flags, worded
from islandshop.cli import experimenting, explaining, inspecting, listings, promising, serving, solving, tools
from islandshop.cli.signals import stop_signals
from islandshop.cli.terminal import say

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command()(solving.solve)
app.command()(solving.resume)
app.command()(explaining.explain)
app.command()(explaining.risk)
app.command()(solving.what_if)
app.command()(promising.promise)
app.command()(experimenting.experiment)
app.command()(serving.serve)
app.command()(inspecting.inspect)
app.command()(inspecting.template)
app.command()(tools.check)
app.command()(tools.convert)
app.command()(tools.report)
app.command()(listings.models)
app.command()(listings.instances)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"islandshop {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    """Schedule a job shop with an island-model genetic algorithm."""


def _show_note(message: object, *_: object, **__: object) -> None:
    if getattr(message, "kind", None) != "exception":  # the summary begins with those
        say(f"Note: {message}")


def main() -> None:
    warnings.showwarning = _show_note
    stop_signals.install()
    gc.freeze()  # the imports leave many objects and no garbage
    try:
        app(prog_name="islandshop")
    except SystemExit as end:
        sys.exit(stop_signals.exit_status if end.code == 130 else end.code)  # typer takes any stop for Ctrl-C
    except InputError as error:
        say(f"Error: {worded(error, as_flags)}")
        sys.exit(2)
    except Exception as error:
        if os.environ.get("ISLANDSHOP_DEBUG"):
            raise
        say(f"Error: {str(error) or type(error).__name__}\nSet ISLANDSHOP_DEBUG=1 for a traceback.")
        sys.exit(1)
    finally:
        gc.freeze()  # else Python spends a third of a second on garbage as it ends
