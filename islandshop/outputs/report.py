"""The HTML report: one file that needs no network."""

import base64
import hashlib
import html
import json
from importlib.resources import files
from string import Template

from instances.model.times import show
from islandshop.outputs.analysis import facts
from islandshop.outputs.chart_data import chart_data
from islandshop.result_data import ResultData


def html_bytes(result: ResultData) -> bytes:
    script = "\n".join(
        map(_asset, ("canvas.js", "dates.js", "marks.js", "gantt.js", "convergence.js", "panels.js", "report.js"))
    )
    rows = [*facts(result), *(("Note", note) for note in result.shop.notes)]
    page = Template(_asset("report.html")).substitute(
        title=html.escape(result.shop.name),
        facts="".join(
            f"<div><dt>{name}</dt><dd>{html.escape(value if isinstance(value, str) else show(value))}</dd></div>"
            for name, value in rows
        ),
        # With every "<" escaped, no name can end the element that holds the data.
        data=json.dumps(chart_data(result), separators=(",", ":")).replace("<", "\\u003c"),
        style=_asset("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return page.encode(errors="replace")


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text("utf-8")
