"""JSON shops that mix the rules of version 3 with calendars at random, and their optimum by enumeration."""

import json
import random
from functools import cache
from itertools import product

from helpers import SAMPLES

MACHINES = ["Saw", "Mill", "Oven"]
RESOURCES = [{"name": "Ann", "skills": ["weld", "fit"]}, {"name": "Bo", "skills": ["fit"]}, {"name": "Jig", "count": 2}]
NEEDS = [[], ["weld"], ["fit"], ["fit"], ["Jig"], ["weld", "fit"], ["fit", "Jig"], ["Jig", "Jig"], ["Bo"]]
RULES = ("after", "wait", "transport", "needs", "pin", "away", "no_pause", "shifts", "downtime", "overtime", "setups")
GIVEN = [json.loads(line) for line in (SAMPLES / "tiny_factories.jsonl").read_text().splitlines()]
"""Sixty without calendars, each with its optimum as proven by CP-SAT, and a schedule that reaches it."""


def random_factory(seed, lengths=None, pins=0.15):
    """Times are hours from a Monday at 00:00. A pin may be impossible."""
    draw = random.Random(seed)
    has, jobs = {rule: draw.random() < 0.6 for rule in RULES}, []

    def option(machine):
        needs = {"needs": draw.choice(NEEDS)} if has["needs"] else {}
        return {"machine": machine, "duration": draw.choice([0, *range(1, 7), *range(1, 7)])} | needs

    for name, length in enumerate(lengths or draw.choice([(2, 2, 1), (3, 2), (2, 1, 1), (3, 1, 1)])):
        steps = []
        for position in range(length):
            step, *others = map(option, draw.sample(MACHINES, draw.choice([1, 1, 2])))
            if has["needs"] and step["duration"] and step["needs"] != ["weld"] and draw.random() < 0.15:
                others.append(step | {"duration": step["duration"] + 1, "needs": ["weld"]})
            if not all(each["duration"] for each in (step, *others)):
                others = []
            step |= {"alternatives": others, "wait": draw.choice([0, 0, 1, 9]) * has["wait"]}
            step |= {"subcontracted": has["away"] and draw.random() < 0.3}
            step |= {"no_pause": has["no_pause"] and draw.random() < 0.4}
            if has["after"] and draw.random() < 0.5:
                links = [{"operation": each} for each in range(position)]
                links += [{"job": f"J{each}"} | draw.choice([{}, {"operation": 0}]) for each in range(name)[-3:]]
                step["after"] = [link for link in links if draw.random() < 0.5]
            if has["pin"] and draw.random() < pins:
                pin = {"machine": step["machine"], "start": draw.choice([9, 10, 33, 34, 35]) + 24 * position}
                step["pin"] = draw.choice([pin, {"machine": pin["machine"]}, {"start": pin["start"]}])
            steps.append(step)
        dates = {"release": draw.randint(0, 9), "due": draw.randint(5, 40), "weight": draw.randint(1, 3)}
        jobs.append({"name": f"J{name}", "family": draw.choice(["red", "blue"]), **dates, "operations": steps})
    machines = sorted({way["machine"] for job in jobs for step in job["operations"] for way in _ways(step)})
    holders = machines + [resource["name"] for resource in RESOURCES] * has["needs"]

    def spans(rule):
        starts = [draw.randint(0, 50) for _ in range(3 * has[rule])]
        return [{"machine": draw.choice(holders), "start": at, "end": at + draw.randint(1, 12)} for at in starts]

    return {
        "format_version": 3,
        "unit": "hours",
        "jobs": jobs,
        "resources": RESOURCES * has["needs"],
        "transport": [
            {"from": one, "to": other, "duration": draw.randint(0, 4)}
            for one, other in product(machines, machines)
            if has["transport"] and one != other
        ],
        "setups": [
            {"machine": "*", "from": old, "to": new, "duration": draw.randint(1, 4)}
            for old, new in (("red", "blue"), ("blue", "red"))
            if has["setups"]
        ],
        "shifts": [
            {"machine": holder, "days": "Mon-Fri", "start": draw.randint(5, 9), "end": draw.randint(14, 20)}
            for holder in holders
            if has["shifts"] and draw.random() < 0.7
        ],
        "downtime": spans("downtime"),
        "overtime": spans("overtime"),
    }


def _ways(step):
    return [step, *step["alternatives"]]


class Enumeration:
    """Tries every order, option and person, hour by hour. It shares nothing with the product."""

    LAST_HOUR = 900

    def __init__(self, document):
        self.document, self.jobs = document, {job["name"]: job for job in document["jobs"]}
        self.steps = {(name, at): step for name, job in self.jobs.items() for at, step in enumerate(job["operations"])}
        self.units = [(each, unit) for each in document["resources"] for unit in range(each.get("count", 1))]
        self.is_open = cache(self._is_open)

    def _is_open(self, holder, hour):
        def rows(table):
            return [row for row in self.document[table] if row["machine"] == holder]

        on_shift = any(hour % 168 < 120 and row["start"] <= hour % 24 < row["end"] for row in rows("shifts"))
        overtime, down = (
            any(row["start"] <= hour < row["end"] for row in rows(kind)) for kind in ("overtime", "downtime")
        )
        return (on_shift or overtime or not rows("shifts")) and not down

    def hours(self, holders, time, count):
        """The first so many in which all are open."""
        found = (hour for hour in range(time, self.LAST_HOUR) if all(self.is_open(each, hour) for each in holders))
        return [hour for _, hour in zip(range(count), found, strict=False)]

    def predecessors(self, job, position):
        default = [{"operation": position - 1}] if position else []
        for link in self.steps[job, position].get("after", default):
            if "operation" in link:
                yield link.get("job", job), link["operation"]
            else:
                own = [key for key in self.steps if key[0] == link["job"]]
                yield from set(own) - {each for key in own for each in self.predecessors(*key)}

    def _listed(self, table, one, other):
        return sum(row["duration"] for row in self.document[table] if (row["from"], row["to"]) == (one, other))

    def optimum(self, objective):
        """Infinite if no schedule keeps every rule."""
        self._terms = [term.partition("=") for term in objective.split(",")]
        self._before = {key: list(self.predecessors(*key)) for key in self.steps}
        return self._best({}, {}, 0, 0)

    def _best(self, placed, free, setups, last_start):
        """Operations are placed in the order of their starts, as some optimal schedule allows."""
        if len(placed) == len(self.steps):
            return self._cost(placed, setups)
        best = float("inf")
        for key, step in self.steps.items():
            if key in placed or not all(each in placed for each in self._before[key]):
                continue
            for way in _ways(step):
                for team in self._teams(way.get("needs", []) if way["duration"] else []):
                    start, end, setup = self._place(key, way, team, placed, free)
                    if start is not None and start >= last_start:
                        held = [way["machine"]] * bool(way["duration"] and not step["subcontracted"]) + team
                        busy = free | dict.fromkeys(held, (end, self.jobs[key[0]]["family"]))
                        best = min(best, self._best(placed | {key: (end, way["machine"])}, busy, setups + setup, start))
        return best

    def _teams(self, needs):
        able = [
            [(each["name"], unit) for each, unit in self.units if need in (each["name"], *each.get("skills", ()))]
            for need in needs
        ]
        return [list(team) for team in {frozenset(team) for team in product(*able)} if len(team) == len(needs)]

    def _place(self, key, way, team, placed, free):
        step, machine, duration, setup = self.steps[key], way["machine"], way["duration"], 0
        pin, holders = step.get("pin", {}), [name for name, _ in team]
        time = max([self.jobs[key[0]]["release"], pin.get("start", 0), *(free.get(unit, (0,))[0] for unit in team)])
        for each in self._before[key]:
            time = max(
                time, placed[each][0] + self.steps[each]["wait"] + self._listed("transport", placed[each][1], machine)
            )
        if duration and not step["subcontracted"]:
            holders.append(machine)
            if machine in free:
                setup = self._listed("setups", free[machine][1], self.jobs[key[0]]["family"])
                time = max(
                    time, free[machine][0], *(hour + 1 for hour in self.hours([machine], free[machine][0], setup))
                )
        hours = self.hours(holders, time, duration)
        while step["no_pause"] and len(hours) == duration > 0 and hours[-1] - hours[0] >= duration:
            hours = self.hours(holders, hours[0] + 1, duration)
        start, end = (hours[0], hours[-1] + 1) if hours else (time, time)
        kept = len(hours) == duration and pin.get("start", start) == start and pin.get("machine", machine) == machine
        return (start, end, setup) if kept else (None, None, None)

    def _cost(self, placed, setups):
        ends = [
            (job, max(end for key, (end, _) in placed.items() if key[0] == name)) for name, job in self.jobs.items()
        ]
        values = {
            "makespan": max(end for _, end in ends),
            "tardiness": sum(job["weight"] * max(0, end - job["due"]) for job, end in ends),
            "flowtime": sum(job["weight"] * (end - job["release"]) for job, end in ends),
            "late_jobs": sum(job["weight"] for job, end in ends if end > job["due"]),
            "setups": setups,
        }
        return sum(int(weight or 1) * values[name] for name, _, weight in self._terms)
