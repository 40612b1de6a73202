"""The examples in the docs are read by the product."""

import re

import pytest
from helpers import ROOT

import islandshop


def blocks(page, languages):
    return re.findall(rf"```({languages})\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(("language", "text"), blocks("formats.md", "csv|text|json"))
def test_format_examples(language, text, read):
    assert read(text, f"shop.{language}").num_operations >= 2


def test_the_model_in_python_and_in_toml(tmp_path):
    (_, code), (_, toml) = blocks("models.md", "python|toml")
    names = {}
    exec(code, names)
    (tmp_path / "custom.toml").write_text(toml)
    assert islandshop.load_model(tmp_path / "custom.toml") == names["mixed"]
