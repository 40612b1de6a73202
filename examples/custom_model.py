"""Build a model in Python, read one from TOML, and change a preset."""

from pathlib import Path

import islandshop
from islandshop import GeneticIsland, Model

shop = islandshop.Shop.from_jobs(
    {
        "bracket": [("saw", 3), ("mill", 2), ("paint", 2)],
        "shaft": [("saw", 2), ("paint", 1), ("mill", 4)],
        "cover": [("mill", 4), ("paint", 3)],
    }
)
in_python = Model(
    name="explore-and-refine",
    migration_interval=25,
    islands=[
        GeneticIsland(size=120, initial=["active", "random"], crossover=2),
        GeneticIsland(size=40, crossover=4, selection="seed", seed_pool=8),
    ],
)
from_toml = islandshop.load_model(Path(__file__).with_name("three-islands.toml"))
changed = islandshop.load_model("M3").replace(name="M3-mutating").replace_islands(mutation_rate=0.3)

for model in (in_python, from_toml, changed):
    result = islandshop.solve(shop, model=model, seed=1, generations=100, backend="inline")
    print(f"{model.name}: makespan {result.makespan}")
