"""Takes the orders that cannot be planned out of a shop, with all that waits for them, so that the rest gets a plan."""

from collections import defaultdict
from collections.abc import Collection, Container

from instances.errors import Faults, quote
from instances.model.process import free_stocks, open_uses
from instances.model.records import Amounts, PlanException, summed
from instances.model.replan import fixed_operations
from instances.model.rules import Material, Rules, Span
from instances.model.shop import ShopData, job_holding
from instances.model.subsets import with_operations
from instances.model.times import Exact, exact, inexact, show
from instances.model.variants import fewest_parts, open_routes, spare_operations


def plannable(shop: ShopData) -> ShopData:
    """The shop without the orders that will never have their materials."""
    while short := shortages(shop):
        # What waits for one of these goes too, and may leave enough for the others.
        index_of, followers = shop.job_indexes(), _followers(shop)
        shop = without_jobs(shop, [each for each in short if followers[index_of[str(each.job)]]] or short)
    return shop


def shortages(shop: ShopData) -> list[PlanException]:
    """The orders that lack a material, if those that have begun are served first, and then those due first."""
    if not (rules := shop.rules).uses:
        return []
    left = defaultdict[str, Exact](int, free_stocks(shop))
    arriving = ((each.name, quantity) for each in rules.materials for _, quantity in each.receipts)
    uses, spare, routes = open_uses(shop), spare_operations(shop), open_routes(shop)
    for name, quantity in (*arriving, *(each for maker, own in rules.makes if maker not in spare for each in own)):
        left[name] += exact(quantity)

    def lacking(needs: Amounts) -> Amounts:
        return tuple(each for each in needs if exact(each[1]) > max(0, left[each[0]]))

    begun, short = {job_holding(shop, each) for each in rules.begun()}, []
    dues = {job: due for job, due in enumerate(rules.dues) if due is not None}
    users = dict.fromkeys(job_holding(shop, each) for each in uses)
    for job in sorted(users, key=lambda job: (job not in begun, job not in dues, dues.get(job, 0))):
        ways = map(fewest_parts, routes[job].values()) if job in routes else [range(*shop.job_offsets[job : job + 2])]
        options = [summed(*(uses[each].items() for each in way if each in uses)) for way in ways]
        needs = min(options, key=lambda own: bool(lacking(own)))
        for name, amount in lacking(needs)[:1]:
            there = show(inexact(max(0, left[name])))
            message = f"It needs {show(amount)} of {quote(name)}, and there will only ever be {there} for it."
            short.append(PlanException(job=shop.job_names[job], kind="material", message=message))
        for name, amount in () if lacking(needs) else needs:
            left[name] -= exact(amount)
    return short


def without_jobs(shop: ShopData, exceptions: Collection[PlanException]) -> ShopData:
    """The shop without these jobs and those that wait for them. Each becomes one of its exceptions."""
    if not exceptions:
        return shop
    index_of, followers = shop.job_indexes(), _followers(shop)
    out = {index_of[str(each.job)]: each for each in exceptions}
    waiting = list(out)
    for job in waiting:
        for later in sorted(followers[job] - out.keys()):
            message = f"It waits for {quote(shop.job_names[job])}, which is left out."
            out[later] = PlanException(job=shop.job_names[later], kind=out[job].kind, message=message)
            waiting.append(later)
    found = (*shop.exceptions, *(out[job] for job in sorted(out)))
    if len(out) == shop.num_jobs:
        faults = Faults()
        for each in found:
            faults.add(f"nothing can be planned; job {quote(each.job)}", each.message)
        faults.raise_if_any()
    kept = [operation for operation, job in enumerate(shop.job_of()) if job not in out]
    traces, shop = _traces_of(shop, shop.rules.begun() - set(kept)), with_operations(shop, kept)
    return shop.model_copy(update={"exceptions": found, "rules": shop.rules.model_copy(update=traces)})


def _followers(shop: ShopData) -> dict[int, set[int]]:
    """By job, those with a step that has yet to begin and comes after one of its steps."""
    followers, begun = defaultdict(set), shop.rules.begun()
    for operation, earlier in (each for each in shop.rules.after if each.operation not in begun):
        for job in {job_holding(shop, each) for each in earlier} - {later := job_holding(shop, operation)}:
            followers[job].add(later)
    return followers


def _traces_of(shop: ShopData, begun: set[int]) -> dict[str, object]:
    """Steps that have begun and are left out still hold their machines, and have taken their materials."""
    if not begun:
        return {}
    rules, now, shared = shop.rules, shop.rules.present(), dict(shop.rules.ovens)
    running = (place for each, place in fixed_operations(shop).items() if each in begun - rules.away())
    busy = [Span(machine, now, end) for machine, _, end in running if end > now and machine not in shared]
    materials = after_taking(rules, begun & rules.have_taken(), ())
    return {"downtime": (*rules.downtime, *busy), "materials": materials}


def after_taking(rules: Rules, users: Container[int], makers: Container[int]) -> tuple[Material, ...]:
    """The materials once some operations have taken theirs, and some have added what they make."""
    stocks, materials = {each.name: exact(each.stock) for each in rules.materials}, []
    for sign, rows, operations in ((-1, rules.uses, users), (1, rules.makes, makers)):
        for name, amount in (each for operation, own in rows if operation in operations for each in own):
            stocks[name] += sign * exact(amount)
    for each in rules.materials:
        owed, receipts = max(0, -stocks[each.name]), []
        for time, quantity in each.receipts:
            receipts.append((time, inexact(max(0, exact(quantity) - owed))))
            owed = max(0, owed - exact(quantity))
        materials.append(each._replace(stock=inexact(max(0, stocks[each.name])), receipts=tuple(receipts)))
    return tuple(materials)
