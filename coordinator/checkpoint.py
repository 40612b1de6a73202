"""A run's checkpoints: gzipped JSON files in a folder, of which the last two are kept."""

import gzip
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from coordinator.messages import Outcome, RingState
from coordinator.model import has_papers_islands
from coordinator.plan import Plan
from instances.base_model import Frozen, plain_errors
from instances.errors import InputError, quote
from instances.files import locked, remove_leftovers, replace_file
from instances.model.shop import ShopData
from instances.notes import warn
from instances.problem.compiling import compile_problem
from instances.problem.problem import slot_offsets
from instances.problem.schedules import check_chromosomes
from instances.version import FORMAT_VERSION
from islands.relay_plan import check_parts

_NAME = re.compile(r"checkpoint-(\d{1,18})\.json\.gz")
_FORMER_KEYS = {"makespan": "cost", "makespans": "costs", "best_makespan": "best_cost"}
_FORMER_KEYS |= {"starts": "timetable", "target_ticks": "target_cost"}


class Checkpoint(Frozen):
    """All that is needed to continue a run."""

    format_version: Literal[5] = FORMAT_VERSION
    islandshop_version: str
    shop: ShopData
    plan: Plan
    outcome: Outcome | None
    state: RingState | None
    """May be a few seconds older than the outcome. None means the start of the run."""

    @model_validator(mode="after")
    def _fits_the_shop(self) -> Self:
        # The kernels do not check their indexes.
        islands = self.plan.model.islands
        problem = compile_problem(self.shop, self.plan.objective, self.plan.breaks_ties, self.plan.hands_over)
        classic, operations = problem.is_classic and not self.plan.uncertainty, len(problem.job_of)
        if (problem.side.has_ovens or len(problem.variants)) and has_papers_islands(self.plan.model):
            raise ValueError("the model cannot solve the shop")
        if self.plan.start is not None:
            check_chromosomes(problem, self.plan.start[np.newaxis])
        if outcome := self.outcome:
            sizes = len(outcome.histories), len(outcome.places), outcome.leader.timetable.shape
            units = int(np.diff(slot_offsets(problem)).max()) if problem.teams.is_open.any() else 0
            shape = (operations,) if classic else (3 + units + 3 * bool(len(problem.teams.crew_of)), operations)
            is_noted = len(outcome.generations) in (0, len(islands))
            if sizes != (len(islands), len(islands), shape) or not (all(outcome.histories) and is_noted):
                raise ValueError("the outcome does not fit the model and the shop")
        if state := self.state:
            if not outcome or not len(state.islands) == len(state.latest) == len(islands):
                raise ValueError("the state does not fit the model")
            for settings, island in zip(islands, state.islands, strict=True):
                check_chromosomes(problem, island.genes, of_modes=classic or settings.local_search != "none")
                too_many = settings.local_search == "none" and len(island.genes) > settings.size
                if too_many or island.costs.shape != (len(island.genes),):
                    raise ValueError("a population has the wrong size")
            check_parts(problem, state.islands)
        return self


class NewerFormatError(InputError):
    pass


class CheckpointFolder:
    """The checkpoints of one run."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._last_good: Path | None = None

    def files(self) -> dict[int, Path]:
        """By number, the newest first."""
        numbered = ((int(match[1]), file) for file in self.path.iterdir() if (match := _NAME.fullmatch(file.name)))
        return dict(sorted(numbered, reverse=True))

    def load(self) -> Checkpoint:
        """The newest that is whole. A warning names each one that is not."""
        damaged: list[str] = []
        for file in self.files().values():
            try:
                checkpoint = _read(file)
            except NewerFormatError:
                raise
            except (OSError, EOFError, ValueError, RecursionError, zlib.error) as error:
                damaged.append(f"{file} is damaged ({error})")
                continue
            for description in damaged:
                warn(f"{description}; using {file.name}", "run")
            self._last_good = file
            return checkpoint
        raise InputError("\n  ".join([f"{self.path}: there is no checkpoint to resume from", *damaged]))

    def save(self, checkpoint: Checkpoint) -> None:
        """Older files go only when the new one is on the disk, so a full disk or a crash costs none of them."""
        older = self.files()
        file = self.path / f"checkpoint-{max(older, default=0) + 1:06}.json.gz"
        replace_file(file, gzip.compress(checkpoint.model_dump_json().encode(), compresslevel=1))
        for stale in set(older.values()) - {self._last_good}:
            stale.unlink()
        self._last_good = file


@contextmanager
def checkpoint_folder(path: Path, new_run: bool) -> Iterator[CheckpointFolder]:
    folder = CheckpointFolder(path)
    try:
        if new_run:
            path.mkdir(parents=True, exist_ok=True)
        has_run = bool(folder.files())
    except OSError as error:
        raise InputError(f"{path}: cannot be used for checkpoints: {error.strerror}") from None
    if has_run and new_run:
        raise InputError(f"{path}: holds the checkpoints of another run; resume that, or choose another folder")
    if not has_run and not new_run:
        raise InputError(f"{path}: there is no checkpoint to resume from")
    with locked(path / "lock", f"{path}: another run is using this folder"):
        remove_leftovers(path)
        yield folder


def _read(file: Path) -> Checkpoint:
    document = json.loads(gzip.decompress(file.read_bytes()))
    version = document.get("format_version") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise NewerFormatError(f"{file}: format version {quote(version)} needs a newer Islandshop")
    with plain_errors():
        if version not in range(1, FORMAT_VERSION):
            return Checkpoint.model_validate(document)
        return _with_second_search(Checkpoint.model_validate(_upgraded(document)), file.parent / "ties")


def _upgraded(document: Any) -> dict[str, Any]:
    """A checkpoint of an earlier version, as today's. One with a second search gets that one's share of the budget."""

    def renamed(part: Any) -> Any:
        if isinstance(part, dict):
            return {_FORMER_KEYS.get(key, key): renamed(value) for key, value in part.items()}
        return list(map(renamed, part)) if isinstance(part, list) else part

    parts = {key: renamed(document.get(key)) for key in ("plan", "outcome", "state")}
    plan = parts["plan"] or {}
    plan.pop("latest_end", None)
    if ties := plan.pop("ties", None):
        plan["limits"] = ties["limits"]
    return {**document, **parts, "format_version": FORMAT_VERSION}


def _with_second_search(first: Checkpoint, folder: Path) -> Checkpoint:
    """Version 4 kept a schedule of the same makespan and less tardiness in a folder of its own."""
    if not (first.outcome and any(folder.glob("checkpoint-*")) and (second := CheckpointFolder(folder).load().outcome)):
        return first
    own, other = first.outcome.leader.timetable, second.leader.timetable
    if other[1].max() != (own + first.shop.ticks if own.ndim == 1 else own[1]).max():
        return first
    leader = first.outcome.leader.model_copy(update={"timetable": other[0] if own.ndim == 1 else other})
    return first.model_copy(update={"outcome": first.outcome.model_copy(update={"leader": leader})})
