"""The files in tests/samples, as they are and as other programs would save them."""

import csv
import gzip
import zipfile

import pytest
from helpers import SAMPLES

import islandshop
from islandshop import InputError

pytestmark = pytest.mark.filterwarnings("ignore:The encoding was guessed")
with (SAMPLES / "expected.csv").open(encoding="utf-8") as file:
    OPTIMA = {row["file"]: row["optimal_makespan"] for row in csv.DictReader(file)}
ERRORS = {
    "bad_negative.csv": "line 3, column 4: the duration -3 is negative",
    "bad_truncated.txt": "4 jobs were announced and 2 found",
    "bad_odd_row.txt": "line 3: machine 0 has no duration",
}
TEXTS = [name for name in OPTIMA if name not in ERRORS and not name.endswith(".xlsx")]


def text_of(name):
    encoding = {"european_excel.csv": "cp1252", "korean_excel.csv": "cp949"}.get(name, "utf-8-sig")
    return (SAMPLES / name).read_text(encoding)


@pytest.mark.parametrize("name", OPTIMA)
def test_a_sample_gives_its_optimum_or_its_error(name):
    if OPTIMA[name] == "error":
        with pytest.raises(InputError, match=f"{name}: .*{ERRORS[name]}"):
            islandshop.load(SAMPLES / name)
    else:
        result = islandshop.solve(SAMPLES / name, seed=1, generations=5, backend="inline")
        assert str(result.makespan) == OPTIMA[name]


def test_names_stay_as_typed():
    assert set(islandshop.load(SAMPLES / "korean_excel.csv").machine_names) == {"선반", "밀링", "연삭", "도장"}
    assert "Säge" in islandshop.load(SAMPLES / "european_excel.csv").machine_names
    assert {"009", "0010"} <= set(islandshop.load(SAMPLES / "decimal_hours.csv").job_names)
    assert islandshop.load(SAMPLES / "two_sheets.xlsx").routes()["J1"][0] == ("3", 13)
    assert islandshop.load(SAMPLES / "one_based_uneven.txt").machine_names == (1, 2, 3, 4)


@pytest.mark.parametrize("name", TEXTS)
def test_other_encodings_line_ends_and_archives(name, tmp_path):
    expected, path = islandshop.load(SAMPLES / name), tmp_path / name
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"):
        for line_end in ("\n", "\r\n", "\r", "\u00a0\n\n"):
            path.write_bytes(text_of(name).replace("\n", line_end).encode(encoding))
            assert islandshop.load(path) == expected, (encoding, line_end)
    (tmp_path / f"{name}.gz").write_bytes(gzip.compress(path.read_bytes()))
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
        archive.write(path, f"folder/{name}")
        archive.writestr("__MACOSX/._junk", "junk")
    assert islandshop.load(tmp_path / f"{name}.gz") == islandshop.load(tmp_path / "packed.zip") == expected


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("name", [name for name in TEXTS if name.endswith(".csv")])
def test_other_separators_cases_and_column_orders(name, separator, tmp_path):
    rows = list(csv.reader(text_of(name).splitlines(), delimiter=";" if "european" in name else ","))
    header = next(row for row in rows if len(row) > 1)
    header[:] = [heading.upper() for heading in header]
    with (tmp_path / name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator).writerows(row[::-1] for row in rows)
    assert islandshop.load(tmp_path / name) == islandshop.load(SAMPLES / name)
