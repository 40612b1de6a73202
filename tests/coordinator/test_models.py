import pytest
from helpers import islandshop_command

from coordinator.presets import PRESETS
from islandshop import GeneticIsland, InputError, Model, load_model

PAPER = {
    "M1": ["100 active-prime 1 seed 0.7 0.7 5 20", "100 non-delay 4 tournament 0.8 0.75 5"],
    "M2": ["100 active-prime 2 tournament 0.7 0.75 5", "100 active-prime 3 seed 0.7 0.75 10 30"],
    "M3": [
        "50 active-prime 1 seed 0.7 0.7 2 10",
        "50 non-delay 2 tournament 0.7 0.75 2",
        "50 active 3 seed 0.7 0.75 3 20",
        "50 random 4 tournament 0.8 0.75 2",
    ],
    "M4": [
        "50 active-prime 1 seed 0.7 0.7 2 10",
        "50 active-prime 2 tournament 0.7 0.75 2",
        "50 active-prime 3 seed 0.7 0.75 3 20",
        "50 active-prime 4 tournament 0.8 0.75 2",
    ],
    "sga-1s": ["200 active-prime 1 seed 0.7 0.7 10 40"],
    "sga-2s": ["200 active-prime 2 seed 0.7 0.75 10 40"],
    "sga-3s": ["200 active-prime 3 seed 0.7 0.75 20 60"],
    "sga-4s": ["200 active-prime 4 seed 0.8 0.75 10 30"],
    "sga-4t": ["200 active-prime 4 tournament 0.8 0.75 10"],
}


@pytest.mark.parametrize("name", PAPER)
def test_presets_have_the_papers_settings(name):
    model = load_model(name)
    rows = [
        f"{i.size} {i.initial[0]} {i.crossover} {i.selection} {i.crossover_rate} {i.tournament_k} {i.elite}"
        + (f" {i.seed_pool}" if i.selection == "seed" else "")
        for i in model.islands
    ]
    assert rows == PAPER[name]
    assert (model.generations, model.migration_interval, model.migration_share) == (1000, 50, 0.1)
    assert {island.mutation_rate for island in model.islands} == {0.1}


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_as_toml_loads_again(name, tmp_path):
    (tmp_path / "model.toml").write_text(PRESETS[name].to_toml())
    assert load_model(tmp_path / "model.toml") == PRESETS[name]


def test_the_command_lists_and_prints_presets(tmp_path):
    listing = islandshop_command("models").stdout
    assert all(name in listing for name in PRESETS)
    (tmp_path / "model.toml").write_text(islandshop_command("models", "m3").stdout)
    assert load_model(tmp_path / "model.toml") == PRESETS["M3"]


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("[[islands]]\nsize = 10\nelite = 11", r"islands\[0\].*elite \(11\) is larger"),
        ("[[islands]]\nsise = 10", "sise: there is no such key"),
        ("[[islands]]\ncrossover = 5", "crossover: .*got 5"),
        ("[[islands]]\nsize = 4\nselection = 'seed'", r"seed_pool \(10\) is larger"),
        ("migration_share = 2\n[[islands]]", "migration_share"),
        ("islands = []", "islands is empty"),
        ("size = = 3", "line 1"),
    ],
)
def test_impossible_settings_name_their_field(toml, message, tmp_path):
    (tmp_path / "bad.toml").write_text(toml)
    with pytest.raises(InputError, match=f"bad.toml: .*{message}"):
        load_model(tmp_path / "bad.toml")


def test_changed_copies_are_checked_too():
    assert load_model("M3").replace(migration_interval=25).migration_interval == 25
    assert {island.elite for island in load_model("M3").replace_islands(elite=7).islands} == {7}
    with pytest.raises(InputError, match="elite"):
        GeneticIsland().model_copy(update={"elite": 51})
    with pytest.raises(InputError, match="intervall"):
        Model(islands=[GeneticIsland()]).replace(intervall=3)
