"""A result as a file, in the format that the file's extension names."""

from islandshop.outputs import report, tables
from islandshop.result_data import ResultData

_WRITERS = {
    ".json": tables.json_bytes,
    ".csv": tables.csv_bytes,
    ".xlsx": tables.xlsx_bytes,
    ".html": report.html_bytes,
}
RESULT_SUFFIXES = (".json", ".csv", ".xlsx", ".png", ".svg", ".html")


def render(result: ResultData, suffix: str) -> bytes:
    if writer := _WRITERS.get(suffix.lower()):
        return writer(result)
    # matplotlib is slow to import.
    from islandshop.outputs.chart import gantt_figure
    from islandshop.outputs.figures import image_bytes

    return image_bytes(gantt_figure(result), suffix.lower()[1:])
