"""Takes one stored run to its end in the engine, from its checkpoint if it has one."""

import logging
import re
import shutil
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from coordinator.checkpoint import NewerFormatError, checkpoint_folder
from coordinator.waiting import while_waiting
from instances.errors import InputError
from islandshop import api
from islandshop.options import SolveOptions
from islandshop.result import Interrupted, Result, SearchFailed, delivered, public_result
from islandshop.result_data import Progress, ResultData
from islandshop.service.engine.messages import Live, Message
from islandshop.service.open_plans import OpenPlan, OpenPlans
from islandshop.service.records import RunStatus, RunSummary
from islandshop.service.store import Store
from islandshop.shop import Shop
from islandshop.state.stored import State
from islandshop.what_if.answering import Answering
from islandshop.what_if.comparison import Outline

_log = logging.getLogger(__name__)


class Attempt:
    """One try at a stored run, from its start or its checkpoint."""

    def __init__(
        self,
        run: RunSummary,
        store: Store,
        checkpoints: Path,
        most_seconds: float,
        tell: Callable[[Message], None],
        count_cores: Callable[[], int],
    ) -> None:
        self._count_cores = count_cores
        self._run, self._store, self._most_seconds, self._tell = run, store, most_seconds, tell
        self._folder = checkpoints / run.id
        self._latest: Progress | None = None
        self.stop = threading.Event()

    @property
    def islands(self) -> int | None:
        return len(self._latest.island_bests) if self._latest else None

    def finish(self) -> None:
        """An exception from here is the fault of Ray or the disk, and leaves the run to the next engine."""
        status: RunStatus
        result, message = None, None
        while_waiting.set(self._wait)
        try:
            status, result = "done", self._search()
        except Interrupted as interruption:
            status, result = "cancelled", interruption.result
            if not self.stop.is_set():
                message = f"The run was stopped at this service's limit of {self._most_seconds:g} s."
        except KeyboardInterrupt:  # it was waiting, or no schedule had kept the pins
            status, message = "cancelled", "The run was stopped before it had found a schedule that keeps every rule."
        except InputError as error:  # likewise
            status, message = "failed", str(error).replace(str(self._folder), "its checkpoint")
        except Exception as error:
            self._count_cores()  # raises, or never returns, if Ray is gone
            _log.exception("Run %s failed", self._run.id)
            status, message = "failed", without_paths(str(error)) or type(error).__name__
            result = error.result if isinstance(error, SearchFailed) else None
        # A promise's search counts in a measure of its own, and a control's is not the run's.
        is_own = self._run.promise or self._run.is_what_if or not self._latest
        progress = result.last_progress() if result and is_own else self._latest
        while True:  # an accepted run must outlast a full disk
            try:
                self._store.finish(self._run.id, status, result, progress, message)
                break
            except sqlite3.OperationalError as error:
                self._tell(Live(self._run.id, notice=f"Waiting to store the plan: {error}."))
                time.sleep(1)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _search(self) -> Result:
        run, store = self._run, self._store
        shop, state = Shop.model_validate_json(store.document(run.id, "shop") or b""), store.document(run.id, "state")
        options = SolveOptions(**run.choices(), **dict(run.limits))
        search = Answering(shop, State.model_validate_json(state) if state else None, run.model, options, run.promise)
        search = search._replace(sure=run.sure)
        if run.is_what_if and run.parent and (parent := OpenPlans(store).get(run.parent)):
            search = search._replace(unchanged=parent.result)
        if self._folder.exists() and (result := self._resumed(search)):
            return result
        with ExitStack() as stack:
            folder = None
            if not run.promise:  # which is short
                with suppress(InputError):  # it goes on without checkpoints
                    folder = stack.enter_context(checkpoint_folder(self._folder, new_run=True))
            return delivered(
                lambda follow: search.result(("ray", None), follow, folder, None, self._show), self._progress
            )

    def _resumed(self, search: Answering) -> Result | None:
        try:
            return public_result(
                search.finished(api.resume(self._folder, progress=self._progress, best_so_far=self._show))
            )
        except (Interrupted, SearchFailed) as early:
            early.result = public_result(search.finished(early.result))
            raise
        except NewerFormatError:
            raise
        except InputError as error:
            _log.warning("Run %s starts again: %s", self._run.id, error)
            shutil.rmtree(self._folder)
            return None

    def _progress(self, progress: Progress) -> None:
        self._latest = progress
        self._tell(Live(self._run.id, progress=progress))
        # Not passed as a time limit, which would change the course of a run that is bounded by generations.
        overdue = self._run.limits.time_limit is None and progress.seconds >= self._most_seconds
        if (self.stop.is_set() or overdue) and progress.fraction != 1:
            raise KeyboardInterrupt

    def _wait(self, reason: str) -> None:
        self._tell(Live(self._run.id, notice=reason))
        if self.stop.is_set():
            raise KeyboardInterrupt

    def _show(self, result: ResultData) -> None:
        outline = Outline.of(result) if self._run.parent else None
        self._tell(Live(self._run.id, chart=OpenPlan(public_result(result), is_final=False).chart, outline=outline))


def without_paths(message: str) -> str:
    """The log has them."""
    quoted, bare = r"""(['"])(?:/|[A-Za-z]:\\|\\\\).*?\1""", r"(?<![\w:/.])(?:/|[A-Za-z]:\\)[^\s'\"]*[/\\][^\s'\":,)]*"
    return re.sub(f"{quoted}|{bare}", "(a path on the server)", message)
