"""The dispatching rule: how urgent an operation is, from a few weights and a priority for each job.

It extends the apparent tardiness cost with setups. Urgencies are logarithms, so a gap of 0.7 means twice as urgent.
"""

import math
from typing import NamedTuple

import numpy as np

from instances.problem.bounds import latest_starts
from instances.problem.problem import (
    ALWAYS_OPEN,
    DUE,
    FLOW_WEIGHT,
    LATE_FEE,
    LATE_WEIGHT,
    NO_DEADLINE,
    OPEN_IN_WEEK,
    WEEK,
    WEIGHTS,
    Array,
    Problem,
    fastest_modes,
    has_time_lag,
    links_of,
    rows_of,
    shortest_durations,
)
from instances.problem.scales import typical_duration
from operators.schedule.clocks import moment_of, on_clock, reading_at
from operators.support.kernel import inlined, kernel, signed
from operators.support.rng import below, uniform

WEIGHT, DURATION, WORK_LEFT, LOAD, SLACK, LEAD, OVERDUE, SETUP, SLOWER, SLOW_MACHINE, NEXT_QUEUE = range(11)
"""The rule's weights, all above 0. An operation is urgent if its job has much WEIGHT and little WORK_LEFT, where work
on a machine with a high LOAD counts more. For the makespan, much work left is urgent instead. These make it less so:
its DURATION; SLACK to the due date, after LEAD times the later work; being OVERDUE, if that has cost a fee already; a
SETUP; being SLOWER here than elsewhere; and the NEXT_QUEUE that it would join. A machine leaves it to a faster one for
which it would wait less than SLOW_MACHINE times the difference."""
PRIORITIES = 11
"""Where the jobs' priorities start in a rule."""

# Of the changes to a rule, those to one job's priority.
_JOB_SHARE = 0.8
_RUSH, _AFTER_A_LAG, _TIE_BREAK = 50, 10, 1e-3
_FOR_A_SUM = (1, 0.3, 0.8, 1, 0.15, 1.5, 2, 4, 1, 1, 0.3)
# A foreman goes by the steps' due dates alone, and keeps a setup unless something else is due a good deal sooner.
_FOR_DUE_DATES = (1, 0.02, 0.02, 1, 0.5, 2, 2, 8, 1, 1, 0.02)
_FOR_THE_MAKESPAN = (1, 0.3, 1.5, 0.3, 0.15, 1.5, 2, 4, 2, 2, 0.3)


class Facts(NamedTuple):
    """What the rule reads, worked out once."""

    log_weight: Array
    most_relief: Array
    """How much less urgent a job is with no due date in sight."""
    fee_share: Array
    """These three are by job."""
    shortest: Array
    fastest_mode: Array
    fastest_machine: Array
    next_machine: Array
    """The fastest of its first successor, or -1."""
    work_after: Array
    loaded_work: Array
    """These six are by operation. The last includes the operation itself."""
    due: Array
    """By mode, on its machine's clock: when it must end if none of the later steps has to queue."""
    queued_work: Array
    """By operation, the work in which those steps may have to queue. A supplier's is not part of it."""
    bonus: Array
    """By mode: much if it leads to a deadline, and a little less for a busy pool, so that ties spare those."""
    mean_duration: float
    longest_first: bool


def first_rule(problem: Problem, spread: float, rng: Array, by_dates: bool = False) -> Array:
    """Weights that are good on most shops, each changed by a random factor of up to e ** spread."""
    weights = _FOR_THE_MAKESPAN if _ends_last_counts_most(problem) else _FOR_DUE_DATES if by_dates else _FOR_A_SUM
    varied = [weight * math.exp(spread * (2 * uniform(rng) - 1)) for weight in weights]
    return np.concatenate((varied, np.zeros(problem.num_jobs)))


def facts_of(problem: Problem) -> Facts:
    shortest, costs = shortest_durations(problem), _with_what_follows(problem).T
    fastest, mean_duration = problem.machine_of[fastest_modes(problem)], typical_duration(problem)
    choices = np.diff(problem.mode_offsets)[problem.operation_of]
    load = np.bincount(problem.machine_of, shortest[problem.operation_of] / choices)[fastest] * (
        fastest != problem.unlimited
    )
    crew_load = _crew_load(problem, shortest[problem.operation_of] / choices)
    load = np.maximum(load, np.minimum.reduceat(crew_load, problem.mode_offsets[:-1]))
    fees = costs[LATE_FEE] / (mean_duration * len(shortest) / problem.num_jobs)
    always = costs[FLOW_WEIGHT] + problem.makespan_weight / problem.num_jobs
    weight = always + costs[LATE_WEIGHT] + fees
    least = 1e-30 * (weight.max() or 1)
    facts = Facts(
        log_weight=np.log(weight + least),
        most_relief=np.log(weight + least) - np.log(always + least),
        fee_share=fees / (weight + least),
        shortest=shortest,
        fastest_mode=fastest_modes(problem),
        fastest_machine=fastest,
        next_machine=np.full(len(shortest), -1),
        work_after=np.zeros(len(shortest)),
        loaded_work=shortest * (load / max(load.max(), 1)) ** 4,
        bonus=_TIE_BREAK * (_hands_over(problem) - crew_load / max(crew_load.max(), 1)),
        due=np.zeros(len(problem.duration)),
        queued_work=np.zeros(len(shortest)),
        mean_duration=mean_duration,
        longest_first=_ends_last_counts_most(problem),
    )
    _look_ahead(problem, facts)
    _count_back(problem, _step_dues(problem), facts)
    if problem.has_side_constraints:
        _hurry_after_lags(problem, facts)
    if problem.has_deadlines:
        _rush_to_deadlines(problem, facts)
    return facts


def _hands_over(problem: Problem) -> Array:
    """By mode, ten times the share of the week in which it works, if some teams go on over several shifts."""
    weeks = problem.calendars[problem.calendar]
    shares: Array = 10 * problem.has_handovers * weeks[:, OPEN_IN_WEEK] / np.maximum(1, weeks[:, WEEK])
    return shares


def _crew_load(problem: Problem, work: Array) -> Array:
    """By mode, the work for each unit of its busiest pool. `work` is each mode's share of its operation's."""
    teams, load = problem.teams, np.zeros(len(work))
    counts, requirements = rows_of(teams.requirement_offsets, problem.team)
    mode_of, pools = np.repeat(np.arange(len(work)), counts), teams.choices[teams.choice_offsets[requirements]]
    shares = 1 - teams.is_setter[requirements] * problem.run[mode_of] / np.maximum(1, problem.duration[mode_of])
    of_pools = (
        np.bincount(pools, work[mode_of] * shares * teams.units[requirements], len(teams.capacity)) / teams.capacity
    )
    np.maximum.at(load, mode_of, of_pools[pools])
    return load


def _with_what_follows(problem: Problem) -> Array:
    """The jobs' costs, where a part weighs as much as the job that it goes into."""
    costs, later = problem.job_costs.copy(), problem.link_order[::-1]
    counts, links = rows_of(problem.predecessor_offsets, later)
    parts, wholes = problem.job_of[problem.predecessors[links]], problem.job_of[np.repeat(later, counts)]
    for part, whole in zip(parts[parts != wholes].tolist(), wholes[parts != wholes].tolist(), strict=True):
        costs[part, WEIGHTS] = np.maximum(costs[part, WEIGHTS], costs[whole, WEIGHTS])
    return costs


def _step_dues(problem: Problem) -> Array:
    """By operation, its job's due date. One without has the latest."""
    costs = problem.job_costs
    is_dated = costs[:, [LATE_WEIGHT, LATE_FEE]].any(axis=1)
    dues: Array = np.where(is_dated, costs[:, DUE], costs[:, DUE].max())[problem.job_of]
    return dues


def _hurry_after_lags(problem: Problem, facts: Facts) -> None:
    """What follows a longest wait or a blocking step goes first, or else it would hold up two machines."""
    earlier, later = links_of(problem)
    facts.bonus[np.isin(problem.operation_of, later[has_time_lag(problem)[earlier]])] += _AFTER_A_LAG


def _rush_to_deadlines(problem: Problem, facts: Facts) -> None:
    """What leads to a deadline goes first, by its latest start."""
    own, latest = np.maximum.reduceat(problem.deadline, problem.mode_offsets[:-1]) < NO_DEADLINE, latest_starts(problem)
    leading = np.flatnonzero(latest < NO_DEADLINE)
    rush = own * (_RUSH + len(leading))
    rush[leading[np.argsort(-latest[leading], kind="stable")]] += _RUSH + np.arange(len(leading))
    facts.bonus[:] += rush[problem.operation_of]


@kernel
def _look_ahead(problem: Problem, facts: Facts) -> None:
    for operation in problem.link_order[::-1]:
        loaded = 0.0
        for link in range(problem.successor_offsets[operation], problem.successor_offsets[operation + 1]):
            later = problem.successors[link]
            facts.work_after[operation] = max(
                facts.work_after[operation], facts.work_after[later] + facts.shortest[later] + problem.least_lag[link]
            )
            facts.next_machine[operation], loaded = facts.fastest_machine[later], max(loaded, facts.loaded_work[later])
        facts.loaded_work[operation] += loaded


@kernel
def _count_back(problem: Problem, dues: Array, facts: Facts) -> None:
    """Counts each step's due date back through later work, waits, suppliers and parents, each on its own calendar.

    Before time 0 all clocks run alike, so that a step which is overdue still tells by how much.
    """
    for operation in problem.link_order[::-1]:
        for link in range(problem.successor_offsets[operation], problem.successor_offsets[operation + 1]):
            later = problem.successors[link]
            calendar, due = problem.calendar[facts.fastest_mode[later]], dues[later]
            start = min(due, on_clock(problem, max(0, due), ALWAYS_OPEN, calendar)) - facts.shortest[later]
            start = moment_of(problem, calendar, start) if start > 0 else start
            dues[operation] = min(dues[operation], start - problem.least_lag[link])
            work = facts.shortest[later] * (facts.fastest_machine[later] != problem.unlimited)
            facts.queued_work[operation] = max(facts.queued_work[operation], facts.queued_work[later] + work)
        for mode in range(problem.mode_offsets[operation], problem.mode_offsets[operation + 1]):
            facts.due[mode] = min(
                dues[operation], reading_at(problem, problem.machine_of[mode], max(0, dues[operation]))
            )


def _ends_last_counts_most(problem: Problem) -> bool:
    return bool(problem.makespan_weight > problem.job_costs[:, [FLOW_WEIGHT, LATE_WEIGHT]].sum())


@inlined
def fixed_urgency(problem: Problem, facts: Facts, rule: Array, mode: int) -> float:
    operation, duration = problem.operation_of[mode], problem.duration[mode]
    job, shortest = problem.job_of[operation], facts.shortest[operation]
    work_left = math.log(1 + shortest + facts.work_after[operation] + rule[LOAD] * facts.loaded_work[operation])
    urgency: float = rule[PRIORITIES + signed(job)] + rule[WEIGHT] * facts.log_weight[job]
    urgency += rule[WORK_LEFT] * (work_left if facts.longest_first else -work_left)
    urgency -= rule[DURATION] * math.log(1 + duration) + rule[SLOWER] * (duration - shortest) / facts.mean_duration
    return float(urgency + facts.bonus[mode])


@inlined
def last_start(problem: Problem, facts: Facts, rule: Array, mode: int) -> float:
    queueing = (rule[LEAD] - 1) * facts.queued_work[problem.operation_of[mode]]
    start: float = facts.due[mode] - problem.duration[mode] - queueing
    return start


@inlined
def relief(facts: Facts, rule: Array, job: int, slack: float) -> float:
    """What comes off an operation's urgency, this long before its last start."""
    steps = slack / facts.mean_duration
    early, overdue = min(rule[SLACK] * steps, facts.most_relief[job]), -rule[OVERDUE] * facts.fee_share[job] * steps
    amount: float = max(early, min(overdue, 10.0))
    return amount


@inlined
def vary(rule: Array, rng: Array) -> tuple[int, float]:
    """A place in the rule, and a new value for it."""
    change = (2 * uniform(rng) - 1) * uniform(rng)
    if uniform(rng) < _JOB_SHARE:
        index = PRIORITIES + below(rng, len(rule) - PRIORITIES)
        return index, rule[index] + 2 * change
    index = below(rng, PRIORITIES)
    return index, min(max(rule[index] * 4**change, 1e-3), 100.0)
