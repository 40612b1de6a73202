"""Files of the first release. Results, checkpoints and experiment stores have theirs beside their other tests."""

from helpers import FIXTURES

import islandshop
from islandshop import GeneticIsland, MemeticIsland, Model


def test_a_json_shop_of_version_1():
    shop = islandshop.load(FIXTURES / "shop-v1.json")
    assert shop.routes() == {"007": [("Saw", 1.5), ("Mill", 2)], "B": [("Mill", 0.25)]}


def test_a_model_file():
    islands = [GeneticIsland(size=20), MemeticIsland(size=3, patience=50)]
    assert islandshop.load_model(FIXTURES / "model-v1.toml") == Model(name="mixed", generations=9, islands=islands)
