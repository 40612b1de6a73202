"""The paper's island GA as a DEAP user would write it, to compare speed with."""

import random
from collections import Counter
from itertools import permutations
from typing import Any

from deap import base, creator, tools

from islandshop import GeneticIsland, Model, Shop

creator.create("Makespan", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.Makespan)


class DeapGA:
    def __init__(self, shop: Shop) -> None:
        self.routes: list[Any] = list(shop.routes().values())

    def run(self, model: Model, seed: int) -> float:
        random.seed(seed)
        demes = [[self.create(island.initial[0]) for _ in range(island.size)] for island in model.islands]
        for generation in range(1, model.generations + 1):
            demes = [self.breed(deme, island) for deme, island in zip(demes, model.islands, strict=True)]
            if generation % model.migration_interval == 0 and generation < model.generations:
                tools.migRing(demes, round(model.migration_share * len(demes[0])), tools.selBest, tools.selWorst)
        return min(individual.fitness.values[0] for deme in demes for individual in deme)

    def makespan(self, jobs: list[int]) -> int:
        routes = self.routes
        step, job_free, machine_free = [0] * len(routes), [0] * len(routes), [0] * len(routes[0])
        for job in jobs:
            machine, duration = routes[job][step[job]]
            step[job] += 1
            start = job_free[job] if job_free[job] > machine_free[machine] else machine_free[machine]
            job_free[job] = machine_free[machine] = start + duration
        return max(job_free)

    def best_of(self, candidates: list[list[int]]) -> Any:
        makespans = list(map(self.makespan, candidates))
        best = creator.Individual(candidates[makespans.index(min(makespans))])
        best.fitness.values = (min(makespans),)
        return best

    def create(self, method: str) -> Any:
        jobs = [job for job, route in enumerate(self.routes) for _ in route]
        if method == "random":
            return self.best_of([random.sample(jobs, len(jobs))])
        step, job_free, machine_free = Counter(), Counter(), Counter()
        for position in range(len(jobs)):
            waiting = {job: route[step[job]] for job, route in enumerate(self.routes) if step[job] < len(route)}
            start = {job: max(job_free[job], machine_free[machine]) for job, (machine, _) in waiting.items()}
            time = {job: start[job] + (method != "non-delay") * waiting[job][1] for job in waiting}
            decisive = min(waiting, key=lambda job: (time[job], random.random()))
            machine = waiting[decisive][0]
            limit = time[decisive] + (method == "non-delay")
            rivals = [job for job in waiting if waiting[job][0] == machine and start[job] < limit]
            if method == "active-prime":
                rivals = [job for job in rivals if start[job] == min(map(start.get, rivals))]
            job = jobs[position] = random.choice(rivals)
            job_free[job] = machine_free[machine] = start[job] + waiting[job][1]
            step[job] += 1
        return self.best_of([jobs])

    def breed(self, deme: list[Any], island: GeneticIsland) -> list[Any]:
        ranked = tools.selBest(deme, len(deme))
        children = []
        for _ in deme:
            if island.selection == "seed":
                child = random.choice(ranked[: island.seed_pool] if random.random() < island.seed_rate else deme)
            else:
                child = tournament(deme, island.tournament_k)
            if random.random() < island.crossover_rate:
                child = self.best_of(cross(island.crossover, child, tournament(deme, island.tournament_k)))
                child = tools.selBest([child, self.best_of(neighbours(child))], 1)[0]
            if random.random() < island.mutation_rate:
                child = self.best_of(neighbours(child))
            children.append(child)
        return tools.selBest(children, len(deme) - island.elite) + ranked[: island.elite]


def tournament(deme: list[Any], k: float) -> Any:
    return tools.selBest(tools.selRandom(deme, 2), 2)[random.random() >= k]


def neighbours(jobs: list[int]) -> list[list[int]]:
    positions: list[int] = []
    while len({jobs[position] for position in positions}) < 3:
        positions = random.sample(range(len(jobs)), 3)
    found = [list(jobs) for _ in range(5)]
    for neighbour, sources in zip(found, list(permutations(positions))[1:], strict=True):
        for position, source in zip(positions, sources, strict=True):
            neighbour[position] = jobs[source]
    return found


def labelled(jobs: list[int]) -> list[tuple[int, int]]:
    seen, genes = [0] * len(jobs), []
    for job in jobs:
        genes.append((job, seen[job]))
        seen[job] += 1
    return genes


def cross(kind: int, father: list[int], mother: list[int]) -> list[list[int]]:
    parents = labelled(father), labelled(mother)
    mask = random.choices((0, 1), k=len(father)) if kind == 1 else []
    start, last = sorted(random.choices(range(len(father)), k=2))
    children = []
    for first, second in (parents, parents[::-1]):
        if kind == 1:
            genes: Any = {}
            unread = iter(first), iter(second)
            for side in mask:
                genes[next(gene for gene in unread[side] if gene not in genes)] = None
        else:
            segment = first[start : last + 1]
            taken = set(segment)
            others = [gene for gene in second if gene not in taken]
            cut = second.index(segment[0]) if kind == 2 else start
            at = start if kind == 3 else sum(gene not in taken for gene in second[:cut])
            genes = others[:at] + segment + others[at:]
        children.append([job for job, _ in genes])
    return children
