"""Tiny shops that mix every rule at random, and their optimum by enumeration, hour by hour."""

import random
import warnings
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import combinations, pairwise

from islandshop import Shop

MACHINES = ["Saw", "Mill", "Oven"]
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


@dataclass
class TinyShop:
    routes: dict
    jobs: dict
    setups: dict
    downtime: list
    shifts: list
    first_hour: int
    earlier: tuple = field(default=())
    now: int = 0

    def shop(self):
        start = datetime(2027, 1, 4) + timedelta(hours=self.first_hour)
        shifts = [(machine, DAYS[day], begin, (begin + length) % 24) for machine, day, begin, length in self.shifts]
        with warnings.catch_warnings(action="ignore"):
            return Shop.from_jobs(self.routes).extended(
                jobs=[{"job": job, **values} for job, values in self.jobs.items()],
                setups=[(*change, hours) for change, hours in self.setups.items()],
                downtime=self.downtime,
                shifts=shifts,
                start=start,
                unit="hours",
            )

    def is_open(self, machine, hour):
        own = [(day * 24 + begin, length) for name, day, begin, length in self.shifts if name == machine]
        on_shift = not own or any((self.first_hour + hour - begin) % 168 < length for begin, length in own)
        return on_shift and not any(name == machine and start <= hour < end for name, start, end in self.downtime)

    def after_working(self, machine, time, hours):
        while hours:
            hours, time = hours - self.is_open(machine, time), time + 1
        return time

    def family(self, job):
        return self.jobs[job].get("family", job)

    def cost(self, objective, ends, orders):
        """`orders` has the job and step of each operation that takes time, by machine."""
        terms = (term.partition("=") for term in objective.split(","))
        return sum(float(weight or 1) * self._term(name, ends, orders) for name, _, weight in terms)

    def _term(self, name, ends, orders):
        if name == "makespan":
            return max(ends.values())
        if name == "setups":
            pairs = [(machine, old, new) for machine in orders for (old, _), (new, _) in pairwise(orders[machine])]
            return sum(self.setups.get((machine, self.family(old), self.family(new)), 0) for machine, old, new in pairs)
        if name == "moves":
            return sum(self._moves(machine, order) for machine, order in orders.items())
        date = "release" if name == "flowtime" else "due"
        charged = {job: values for job, values in self.jobs.items() if date in values or date == "release"}
        delays = [(values.get("weight", 1), max(0, ends[job] - values.get(date, 0))) for job, values in charged.items()]
        return sum(weight * (delay > 0 if name == "late_jobs" else delay) for weight, delay in delays)

    def _moves(self, machine, order):
        old = {(each.job, each.operation): each for each in self.earlier if each.end > each.start >= self.now}
        known = [old[operation] for operation in order if operation in old]
        starts = [each.start for each in known if each.machine == machine]
        runs = [run for length in range(len(starts) + 1) for run in combinations(starts, length)]
        return len(known) - max(len(run) for run in runs if list(run) == sorted(run))

    def optimum(self, objective):
        steps, ends, last, orders = dict.fromkeys(self.routes, 0), dict.fromkeys(self.routes, 0), {}, {}
        for entry in sorted(self.earlier, key=lambda entry: (entry.start, entry.operation)):
            if entry.start < self.now:
                hours = self.routes[entry.job][entry.operation][entry.machine]
                end = entry.end if entry.end <= self.now else self.after_working(entry.machine, entry.start, hours)
                steps[entry.job], ends[entry.job] = entry.operation + 1, end
                if hours:
                    last[entry.machine] = entry.job, end
                    orders[entry.machine] = (*orders.get(entry.machine, ()), (entry.job, entry.operation))
        return self._best(objective, steps, ends, last, orders, {})

    def _best(self, objective, steps, ends, last, orders, known):
        key = tuple(steps.values()), tuple(ends.values()), tuple(sorted(last.items())), tuple(sorted(orders.items()))
        if key not in known:
            costs = []
            for job, step in steps.items():
                for machine, hours in self.routes[job][step].items() if step < len(self.routes[job]) else ():
                    end = ready = max(ends[job], self.now, self.jobs[job].get("release", 0))
                    machines = last, orders
                    if hours:
                        end = self.after_working(machine, max(ready, self._set_up(machine, job, last)), hours)
                        order = (*orders.get(machine, ()), (job, step))
                        machines = last | {machine: (job, end)}, orders | {machine: order}
                    costs.append(self._best(objective, steps | {job: step + 1}, ends | {job: end}, *machines, known))
            known[key] = min(costs) if costs else self.cost(objective, ends, orders)
        return known[key]

    def _set_up(self, machine, job, last):
        if machine not in last:
            return 0
        previous, free = last[machine]
        waiting = [each for each in self.earlier if each.machine == machine and each.end > each.start >= self.now]
        if not waiting or self.family(min(waiting, key=lambda each: each.start).job) != self.family(job):
            free = max(free, self.now)
        return self.after_working(machine, free, self.setups.get((machine, self.family(previous), self.family(job)), 0))


def _route(draw, machines, steps, choices):
    return [
        {
            machine: draw.choice([0, *range(1, 9), *range(1, 9)])
            for machine in draw.sample(machines, draw.randint(1, most))
        }
        for most in [min(choices, len(machines))] * steps
    ]


def _break(draw, machines):
    return draw.choice(machines), (start := draw.randint(0, 20)), start + draw.randint(1, 9)


def tiny_shop(seed):
    draw = random.Random(seed)
    has = {rule: draw.random() < 0.55 for rule in ("choice", "release", "weight", "family", "setup", "down", "shift")}
    lengths = draw.choice([(2, 2, 2), (3, 2, 1), (3, 3), (2, 2, 1, 1), (3, 2, 2)])
    routes = {
        job: _route(draw, MACHINES, steps, 1 + has["choice"]) for job, steps in zip("ABCD", lengths, strict=False)
    }
    machines = sorted({machine for route in routes.values() for step in route for machine in step})
    jobs = {job: {} for job in routes}
    for job, values in jobs.items():
        values |= {"due": draw.randint(-3, 20)} if job == "A" or draw.random() < 0.8 else {}
        values |= {"release": draw.randint(0, 8)} if has["release"] else {}
        values |= {"weight": draw.choice([0, 0.5, 1, 2, 3])} if has["weight"] else {}
        values |= {"family": draw.choice(["red", "blue", "green"])} if has["family"] else {}
    families = sorted({values.get("family", job) for job, values in jobs.items()})
    changes = [(machine, old, new) for machine in machines for old in families for new in families]
    shifts = [(machine, day, draw.randint(0, 23), draw.randint(4, 20)) for machine in machines for day in range(7)]
    return TinyShop(
        routes=routes,
        jobs=jobs,
        setups={change: draw.randint(0, 7) for change in changes if has["setup"] and draw.random() < 0.7},
        downtime=[_break(draw, machines) for _ in range(3 * has["down"])],
        shifts=[shift for shift in shifts[7 * draw.randint(0, 1) :] if has["shift"] and draw.random() < 0.8],
        first_hour=draw.randrange(168),
    )


def disturbed(tiny, result, seed):
    """Some way into the plan, with a new order and a breakdown."""
    draw, machines = random.Random(seed), list(result.shop.machine_names)
    now = draw.randint(0, result.makespan)
    new_job = {"due": now + 5} | ({"family": tiny.family("A")} if "family" in tiny.jobs["A"] else {})
    return replace(
        tiny,
        routes=tiny.routes | {"New": _route(draw, machines, 1, 2)},
        jobs=tiny.jobs | {"New": new_job},
        downtime=[*tiny.downtime, (draw.choice(machines), now, now + draw.randint(1, 9))],
        earlier=result.schedule,
        now=now,
    )
