"""The moves on the loads of a list: a step joins another, swaps with a member, or goes alone; or a load moves."""

from instances.problem.problem import Array, Problem
from operators.schedule.batches import in_oven
from operators.schedule.editing import Editor, load_start, load_stop, set_gene, set_joining, shift
from operators.schedule.ready_times import NOBODY
from operators.support.kernel import inlined, kernel, signed, unsigned
from operators.support.rng import below, uniform

_BEFORE, _INTO, _AFTER = -1, 0, 1
# The chances that it looks for a load of its own family; that it then swaps, or merges both; and that else its whole
# load moves, or takes the other's place.
_ALIKE, _SWAP, _MERGE, _WHOLE, _EXCHANGE = 0.6, 0.35, 0.1, 0.65, 0.3
_LOOKS = 200


@kernel
def change_load(problem: Problem, editor: Editor, genes: Array, here: int, aim: int, rng: Array) -> None:
    """The other load is looked for at the position `aim`, unless that is NOBODY."""
    is_alike = uniform(rng) < _ALIKE
    there = _other_load(problem, genes, here, aim, is_alike, rng)
    if there == NOBODY:
        shift(problem, editor, genes, here, load_stop(problem, genes, here) - 1 if uniform(rng) < 0.5 else here)
        return
    own, other = signed(problem.operation_of[genes[here]]), signed(problem.operation_of[genes[there]])
    if not is_alike:
        where_to = _BEFORE if uniform(rng) < 0.5 else _AFTER
        if uniform(rng) > _WHOLE:
            _relocate(problem, editor, genes, (own, here), (other, there), where_to)
        elif uniform(rng) > _EXCHANGE:
            _move_load(problem, editor, genes, (own, here), (other, there), where_to)
        else:
            _exchange_loads(problem, editor, genes, (own, here), (other, there))
        return
    room = problem.side.capacity[problem.machine_of[genes[there]]]
    for position in range(load_start(problem, genes, there), load_stop(problem, genes, there)):
        room -= problem.side.size[problem.operation_of[genes[unsigned(position)]]]
    if room >= problem.side.size[own] and uniform(rng) > _SWAP:
        if uniform(rng) < _MERGE:
            _move_load(problem, editor, genes, (own, here), (other, there), _INTO)
        else:
            _relocate(problem, editor, genes, (own, here), (other, there), _INTO)
        return
    mate = _mate(problem, genes, there)
    if _relocate(problem, editor, genes, (other, there), (own, here), _INTO) and mate != NOBODY:
        _relocate(problem, editor, genes, (own, here), (mate, there), _INTO)


@inlined
def _other_load(problem: Problem, genes: Array, here: int, aim: int, is_alike: bool, rng: Array) -> int:
    """The position of a step in another load, of an oven that this one can use. It is more often near than far."""
    operation, step = problem.operation_of[genes[here]], 1 if uniform(rng) < 0.5 else -1
    first, stop = load_start(problem, genes, here), load_stop(problem, genes, here)
    there = (stop if step > 0 else first - 1) + step * int(min(len(genes), 3 * _LOOKS) ** uniform(rng) ** 0.7 - 1)
    there = there if 0 <= there < len(genes) else len(genes) - 1 - below(rng, min(len(genes), 3 * _LOOKS))
    there = there if aim == NOBODY else aim
    for _ in range(min(len(genes), _LOOKS)):
        mode = genes[unsigned(there)]
        if in_oven(problem, mode) and not first <= there < stop:
            is_kin = problem.side.family[problem.operation_of[mode]] == problem.side.family[operation]
            if (is_kin or not is_alike) and _mode_on(problem, genes[here], problem.machine_of[mode]) != NOBODY:
                return there
        step = step if 0 <= there + step < len(genes) else -step
        there = max(0, there + step)
    return NOBODY


@inlined
def _mode_on(problem: Problem, old: int, machine: int) -> int:
    """Of the same operation, one that opens a load there. It keeps its team if it can."""
    operation, found = problem.operation_of[old], NOBODY
    for mode in range(signed(problem.mode_offsets[operation]), signed(problem.mode_offsets[operation + 1])):
        is_there = problem.machine_of[mode] == machine and not problem.side.joins[mode]
        if is_there and (found == NOBODY or problem.team[mode] == problem.team[old]):
            found = mode
    return found


@inlined
def _mate(problem: Problem, genes: Array, position: int) -> int:
    """Another operation of its load."""
    first, stop = load_start(problem, genes, position), load_stop(problem, genes, position)
    return signed(problem.operation_of[genes[first + (position == first)]]) if stop - first > 1 else NOBODY


@inlined
def _find(problem: Problem, genes: Array, step: tuple[int, int]) -> int:
    """A step is an operation, and a position that is near its own."""
    operation, near = step
    for distance in range(len(genes)):
        for position in (near - distance, near + distance):
            if 0 <= position < len(genes) and problem.operation_of[genes[unsigned(position)]] == operation:
                return position
    return near


@kernel
def _relocate(
    problem: Problem, editor: Editor, genes: Array, step: tuple[int, int], anchor: tuple[int, int], where_to: int
) -> bool:
    """Puts a step into the load of another, or alone beside it."""
    here, there = _find(problem, genes, step), _find(problem, genes, anchor)
    mode = _mode_on(problem, genes[here], problem.machine_of[genes[there]])
    if mode == NOBODY:
        return False
    first, stop = load_start(problem, genes, there), load_stop(problem, genes, there)
    is_later = here < first
    target = first - 1 if is_later and where_to == _BEFORE else stop if here >= stop and where_to == _AFTER else there
    if first <= here < stop:
        target, is_later = (first, False) if where_to == _BEFORE else (stop - 1, True)
    position = shift(problem, editor, genes, here, target)
    if position < 0:
        return False
    set_gene(editor, genes, position, mode)
    if where_to == _INTO:
        set_joining(problem, editor, genes, position + (not is_later), True)
    return True


@kernel
def _move_load(
    problem: Problem, editor: Editor, genes: Array, step: tuple[int, int], anchor: tuple[int, int], where_to: int
) -> None:
    """Those of its steps that cannot use the other oven stay."""
    here = _find(problem, genes, step)
    first, stop, lead = load_start(problem, genes, here), load_stop(problem, genes, here), NOBODY
    members = editor.members[: stop - first]
    for index in range(stop - first):
        members[index] = problem.operation_of[genes[first + index]]
    for member in members:
        other, where = (anchor, where_to) if lead == NOBODY else ((lead, anchor[1]), _INTO)
        if _relocate(problem, editor, genes, (signed(member), first), other, where) and lead == NOBODY:
            lead = signed(member)


@inlined
def _exchange_loads(
    problem: Problem, editor: Editor, genes: Array, step: tuple[int, int], other: tuple[int, int]
) -> None:
    """The step's load goes beside the other, which goes beside the load that was its neighbour."""
    machine, neighbour, where_to = problem.machine_of[genes[step[1]]], NOBODY, _AFTER
    for position in range(load_start(problem, genes, step[1]) - 1, max(-1, step[1] - _LOOKS), -1):
        if problem.machine_of[genes[unsigned(position)]] == machine:
            neighbour = position
            break
    anchor = (signed(problem.operation_of[genes[neighbour]]), neighbour)
    is_apart = neighbour != NOBODY and load_start(problem, genes, neighbour) != load_start(problem, genes, other[1])
    _move_load(problem, editor, genes, step, other, where_to - 2 * (other[1] < step[1]))
    if is_apart:
        _move_load(problem, editor, genes, other, anchor, where_to)
