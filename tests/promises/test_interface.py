"""The first promise: a program written against a release keeps working."""

import pytest
from helpers import RELEASES
from released_interface import interface_lines
from running_service import serving


@pytest.fixture(scope="module")
def interface(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("service") / "data") as service:
        return interface_lines(service.get("/openapi.json").json())


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_every_released_name_flag_and_route_is_still_there(release, interface):
    released = set((release / "interface.txt").read_text().splitlines())
    assert sorted(released - interface) == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_no_released_function_or_class_needs_more_than_it_did(release, interface):
    released = set((release / "interface.txt").read_text().splitlines())
    demands = [line for line in interface - released if line.endswith("required")]
    assert [line for line in demands if line.split("(" if "(" in line else ".")[0] in released] == []
