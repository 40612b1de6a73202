"""The paper's islands under rules and objectives, their histories, and the settings of island studies."""

import shutil
import warnings
from statistics import mean

import numba
import numpy as np
import pytest
from helpers import FIXTURES, ROOT, WORKSHOP, islandshop_command, random_shop, shop_of, stop_after
from tiny_factories import random_factory, random_floor
from tiny_plants import random_plant

import islandshop
from instances.problem.compiling import compile_problem
from islands.factory import new_island
from islands.messages import AdvanceRequest, Budget, IslandSetup, Migrants
from islandshop import GeneticIsland, InputError, Interrupted, MemeticIsland, Model, Shop, genetic

SHOP = random_shop(8, 5)
SMALL = islandshop.load_model("M3").replace(population=24, migration_interval=2)
OBJECTIVES = "makespan", "tardiness", "flowtime,setups", "late_jobs", "earliness,tardiness", "balanced"


def solve(shop=SHOP, model=SMALL, **options):
    with warnings.catch_warnings(action="ignore"):
        return islandshop.solve(shop, model, **{"seed": 1, "generations": 5, "backend": "inline"} | options)


@pytest.mark.parametrize("document_of", [random_factory, random_floor, random_plant])
def test_the_papers_islands_keep_every_rule_but_ovens(document_of):
    """`solve` has each schedule checked, and its value worked out again."""
    solved, missed = 0, []
    for seed in range(16):
        try:
            document = document_of(seed)
            for machine in document.get("machines", ()) if seed % 6 else ():
                machine.pop("capacity", None)
            for step in (step for job in document["jobs"] for step in job["operations"] if seed % 6):
                step.pop("size", None), step.pop("max_duration", None)
            shop, objective = shop_of(document), OBJECTIVES[seed % 4 if seed > 5 else seed]
            solve(shop, "memetic", objective=objective, islands=1, generations=0)
        except InputError:
            continue
        if shop.rules.ovens:
            with pytest.raises(InputError, match="cannot honour ovens"):
                solve(shop, objective=objective)
            continue
        try:
            result = solve(shop, objective=objective, generations=3 if seed > 5 else 0, history=True)
        except InputError as error:  # the machine that ends first may be one on which a limit cannot be kept
            missed.append(str(error))
            continue
        assert result.objective == min(island.population[0].value for island in result.islands), seed
        solved += 1
    assert solved >= max(6, 4 * len(missed))
    assert all("found no schedule that keeps this rule" in each for each in missed)


def test_the_decoder_takes_the_machine_that_ends_first():
    shop = Shop.from_jobs([[{"Saw": 4, "Laser": 5}], [{"Saw": 3, "Laser": 9}], [{"Saw": 1, "Laser": 2}]])
    view = genetic.view_of(shop, "flowtime")
    assert (genetic.cost(view, np.array([0, 1, 2])), genetic.makespan(view, np.array([0, 1, 2]))) == (4 + 7 + 2, 7)
    assert genetic.cost(view, np.array([1, 0, 2])) == 3 + 5 + 4
    with pytest.raises(ValueError, match="as often as"):
        genetic.cost(view, np.array([1, 1, 2]))
    with pytest.raises(TypeError, match=r"view_of\(shop\)"):
        genetic.makespan(shop, np.array([0, 1, 2]))


def test_a_search_under_rules_gains_and_replans_and_mixes_with_local_search():
    options = {"objective": "flowtime", "generations": 30}
    first, last = solve(WORKSHOP, **options | {"generations": 0}), solve(WORKSHOP, **options)
    assert last.objective < first.objective
    assert (
        solve(WORKSHOP, objective="flowtime", replan=last, now=9, truth="plan", calm=True).objective <= last.objective
    )
    mixed = Model(islands=[GeneticIsland(size=6), MemeticIsland(size=2)], migration_interval=1)
    papers, other = solve(WORKSHOP, mixed, objective="flowtime", generations=3).islands
    assert papers.best <= other.history[0].best


def test_own_operators_rank_by_the_objective_plain_or_compiled():
    def better(shop, father, mother, rng):
        child = genetic.mutation(shop, genetic.crossover(shop, father, mother, rng, 2), rng, True)
        return child if genetic.cost(shop, child) <= genetic.cost(shop, father) else father

    settings = {"mutation_rate": 0, "improving_mutation": False}
    plain, compiled = (
        solve(WORKSHOP, SMALL.replace_islands(crossover=each, **settings), objective="flowtime", history=True)
        for each in (better, numba.njit(better))
    )
    assert plain.schedule == compiled.schedule
    assert plain.islands[3].history[-1].mean < plain.islands[3].history[0].mean
    with pytest.raises(islandshop.SearchFailed, match="returned no valid chromosome"):
        solve(WORKSHOP, SMALL.replace_islands(mutation=lambda shop, genes, rng: genes * 0, mutation_rate=1))


def test_the_history_has_every_generation_and_changes_no_schedule(tmp_path):
    plain, result = solve(model="M3", generations=60), solve(model="M3", generations=60, history=True)
    assert (result.schedule, plain.evaluations, plain.islands[0].population) == (plain.schedule, None, ())
    view = genetic.view_of(SHOP)
    for island in result.islands:
        values, last = (
            [genetic.makespan(view, np.array(each.chromosome)) for each in island.population],
            island.history[-1],
        )
        assert [point.generation for point in island.history] == list(range(61))
        assert values == sorted(values) == [each.value for each in island.population]
        assert (last.best, last.mean, last.worst) == (values[0], pytest.approx(mean(values)), values[-1])
    assert result.evaluations == sum(island.history[-1].evaluations for island in result.islands)
    result.save(tmp_path / "result.json")
    assert islandshop.load_result(tmp_path / "result.json") == result
    own = solve(model="memetic", islands=1, history=True, shop=random_shop(15, 15)).islands[0].history
    assert [(point.generation, point.best <= point.mean <= point.worst) for point in own] == [
        (n, True) for n in range(6)
    ]


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_evaluations_are_counted_and_can_be_the_budget(objective):
    always = SMALL.replace_islands(crossover_rate=1, mutation_rate=1)
    assert solve(model=always, objective=objective, history=True).evaluations == 24 + 5 * 24 * (2 + 5 + 5)
    result = solve(objective=objective, generations=None, evaluations=3000)
    before = solve(objective=objective, generations=result.generations - 1, history=True)
    assert before.evaluations < 3000 <= result.evaluations
    assert (result.stop_reason, result.schedule) == (
        "evaluations",
        solve(objective=objective, generations=result.generations).schedule,
    )
    for model in ("memetic", SMALL.replace_islands(crossover_rate=0, mutation_rate=0)):
        with pytest.raises(InputError, match=r"^evaluations: "):
            solve(model=model, evaluations=10)


def untimed(result):
    return result.evaluations, [(each.population, [point.mean for point in each.history]) for each in result.islands]


def test_a_run_under_rules_is_the_same_after_a_stop_and_on_ray(tmp_path):
    model = SMALL.replace(emigrants="random", replaced="random")
    options = {"objective": "flowtime", "generations": None, "evaluations": 2000, "history": True}
    whole = solve(WORKSHOP, model, **options)
    with pytest.raises(Interrupted):
        solve(WORKSHOP, model, **options, checkpoint=tmp_path, progress=stop_after(3))
    assert untimed(islandshop.resume(tmp_path)) == untimed(whole)


def test_a_stored_run_with_a_history(tmp_path):
    stored = islandshop.load_result(FIXTURES / "result-v4-history.json")
    folder = shutil.copytree(FIXTURES / "checkpoint-v4-history", tmp_path / "run")
    assert (stored.model.emigrants, len(stored.islands[0].population)) == ("random", 4)
    assert untimed(islandshop.resume(folder, backend="inline")) == untimed(stored)
    assert len(islandshop.resume(folder, generations=9, backend="inline").islands[0].history) == 10


def test_a_fixed_population_is_shared_out():
    islands = solve(model="M3", islands=3, population=100, generations=0).model.islands
    assert [(each.size, each.elite) for each in islands] == [(34, 1), (33, 1), (33, 2)]
    with pytest.raises(InputError, match="population: 5 do not fit 4 islands"):
        solve(model="M3", population=5)


def test_random_emigrants_and_places():
    def after_a_migration(**policy):
        setup = IslandSetup(
            settings=GeneticIsland(initial="random"), seed=1, index=0, target=-1, budget=Budget(), **policy
        )
        island = new_island(compile_problem(SHOP), setup)
        sent = island.advance(AdvanceRequest(until_generation=0, horizon=9, seconds=99, elapsed=0, emigrant_share=0.2))
        before = island.members().costs
        island.admit(Migrants(genes=sent.emigrants.genes, costs=np.zeros(10, np.int64)))
        return list(sent.emigrants.costs) == list(before[:10]), list(island.members().costs[10:]) == list(before[:40])

    assert after_a_migration() == (True, True)
    assert (after_a_migration(emigrants="random"), after_a_migration(replaced="random")) == (
        (False, True),
        (True, False),
    )
    with pytest.raises(InputError, match="for the paper's islands"):
        islandshop.load_model("memetic").replace(emigrants="random")


def test_an_experiment_has_its_single_runs_and_curves_and_a_quick_try(tmp_path):
    text = f"instances = ['{ROOT / 'examples/workshop.xlsx'}']\nmodels = ['M4']\n"
    text += "seeds = 3\ngenerations = 2\npopulation = 16\n"
    (plan := tmp_path / "plan.toml").write_text(f"{text}objective = 'flowtime'\n[sweep]\nislands = [1, 4]")
    done = islandshop_command(
        "experiment", plan, "--seeds", 1, "--backend", "inline", "--runs-out", tmp_path / "runs.csv"
    )
    assert (tmp_path / "runs.csv").read_text("utf-8-sig").startswith("instance,model,islands,seed,objective"), (
        done.stderr
    )
    made = []
    whole = islandshop.run_experiment(
        plan, tmp_path / "plan.sqlite", backend="inline", progress=lambda *at: made.append(at)
    )
    runs, curves = whole.to_frame(), whole.to_frame("curves")
    assert (made[0], list(runs["islands"]), set(runs["model"])) == ((2, 6), [1, 1, 1, 4, 4, 4], {"M4"})
    assert list(curves.groupby(["islands", "seed"])["best"].min()) == list(runs["objective"])
    assert [each.size for each in whole.result("workshop", "M4 islands=4", 1).model.islands] == [4] * 4
