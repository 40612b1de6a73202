"""The public `Result`: a run's data, with its methods, and the ways in which a search hands one over."""

import os
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from contextlib import nullcontext
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack, overload

from pydantic import TypeAdapter

from coordinator.backends import check_backend, pool_for
from coordinator.waiting import while_waiting
from instances.base_model import plain_errors
from instances.checking.checker import violations
from instances.errors import Faults, InputError, in_file, quote
from instances.files import check_output, replace_file
from instances.formats.cells.encodings import decode_text, parse_json
from instances.formats.options import ReadOptions
from instances.formats.state import Reading
from instances.formats.unpacking import read_bytes
from instances.model.objective import objective_value
from instances.model.outcomes import job_results, moves
from instances.notes import warn
from instances.version import FORMAT_VERSION
from instances.wording import in_python_words
from islandshop.keywords import Moment
from islandshop.options import Choices
from islandshop.outputs.explaining.bottlenecks import Bottlenecks, bottlenecks_of
from islandshop.outputs.explaining.explanation import Explanation, explanation_of
from islandshop.outputs.explaining.tracing import Tracer
from islandshop.outputs.frames import Library, ResultTable, frame_of, result_columns
from islandshop.outputs.rendering import RESULT_SUFFIXES, render
from islandshop.outputs.risk import USUALLY_SURE, Risk, Scenarios
from islandshop.outputs.timeline import Timeline
from islandshop.result_data import Progress, ResultData
from islandshop.solving.planning import uncertainty_of
from islandshop.solving.search import Stopped
from islandshop.state.changes import Promise, Sure, order_for
from islandshop.state.stored import Entry
from islandshop.what_if.answering import Follower
from islandshop.what_if.asking import Listed, SearchKeywords, answering, changes_to, order_of
from islandshop.what_if.comparison import Comparison, Outline, comparison_of
from islandshop.what_if.revising import Request

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(ResultData):
    """The best schedule of a run, which has passed the checker, and how it was found."""

    @in_python_words("option")
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as .json, .csv, .xlsx, .png, .svg or .html. A file that is there is replaced whole."""
        check_output(Path(path), RESULT_SUFFIXES)
        replace_file(Path(path), render(self, Path(path).suffix))

    @overload
    def explain(self, job: int | str) -> Explanation: ...

    @overload
    def explain(self, job: None = None) -> Bottlenecks: ...

    @in_python_words("option")
    def explain(self, job: int | str | None = None) -> Explanation | Bottlenecks:
        """Where the job of this name spent its time; without one, the shop's bottlenecks. Print either for words."""
        tracer = Tracer(timeline := Timeline(self))
        return bottlenecks_of(timeline, tracer) if job is None else explanation_of(tracer, job)

    @in_python_words("option")
    def risk(self, spread: float | str | None = None, replan_every: float | str | timedelta | None = None) -> Risk:
        """Each order's chance of being on time, and the expected objective. The arguments replace the plan's own."""
        with plain_errors():
            options = Choices.model_validate({"spread": spread, "replan_every": replan_every})
        return Scenarios(self, uncertainty_of(self.shop, options, self.uncertainty)).risk()

    @in_python_words("option")
    def to_frame(self, table: ResultTable = "operations", library: Library | None = None) -> Any:
        """A data frame of the `operations`, the `jobs`, the ovens' `loads`, or the load of the `machines`."""
        return frame_of(result_columns(self, table), library)

    @in_python_words("option")
    def what_if(
        self,
        changes: Listed = (),
        *,
        edits: Listed = (),
        now: Moment | None = None,
        **search: Unpack[SearchKeywords],
    ) -> "Result":
        """A calm replan after changes such as `{"kind": "machine", "like": "Saw"}`. What starts before `now` stays.

        `edits` such as `{"id": 1, "action": "remove"}` change the `entries`.
        Other keywords are those of `solve`. Without them it has this plan's objective, seed and budget, up to 10 s.
        """
        return self._answers([changes_to(changes, edits)._replace(now=now)], search)[0]

    @in_python_words("option")
    def promise(
        self,
        product: int | str,
        quantity: float = 1,
        *,
        name: str | None = None,
        release: Moment | None = None,
        due: Moment | None = None,
        sure: float = USUALLY_SURE,
        now: Moment | None = None,
        **search: Unpack[SearchKeywords],
    ) -> "Promised":
        """Two plans with a new order of a product, or like a job. The keywords are as in `what_if`, for each search.

        Under uncertain times, each plan's `sure_end` is a date that holds in the share `sure` of all cases.
        """
        with in_file("sure"), plain_errors():
            sure = TypeAdapter(Sure).validate_python(sure)
        order = order_of(self.shop, product, {"quantity": quantity, "name": name, "release": release, "due": due})
        kinds: tuple[Promise, ...] = "safe", "rush"
        requests = [Request(now=now, changes=[order_for(kind, order)], promise=kind, sure=sure) for kind in kinds]
        return Promised(*self._answers(requests, search))

    @in_python_words("option")
    def book(self, quote: "Result", *, now: Moment | None = None, **search: Unpack[SearchKeywords]) -> "Result":
        """This plan with the order that another has promised, at that date, and without the quotes beside it."""
        return self._answers([Request(now=now, quote=quote, promise="safe")], search)[0]

    def _answers(self, requests: list[Request], search: Mapping[str, Any]) -> list["Result"]:
        given = {name: value for name, value in search.items() if value is not None}
        progress, stop = given.pop("progress", None), given.pop("stop", None)
        check_backend(*(where := (given.pop("backend", "ray"), given.pop("address", None))))
        searches = [answering(self, request, None, given) for request in requests]
        with pool_for(*where) if len(searches) > 1 else nullcontext():
            return [delivered(partial(each.result, where), progress, stop) for each in searches]

    @property
    def entries(self) -> tuple[Entry, ...]:
        """What has been entered by what-ifs and promises, and holds in later plans."""
        return self.state.entries if self.state else ()

    def effect(self) -> Comparison:
        """Of a what-if: who gains and who loses against the same replan without its changes."""
        if not self.control:
            raise InputError("this plan is no what-if, or its search was cut short; use `compared_with`")
        return comparison_of(self, Outline.of(self))

    def compared_with(self, earlier: "Result") -> Comparison:
        """Who gains and who loses against another plan of the shop. Print it for words."""
        return comparison_of(earlier, Outline.against(self, earlier))

    def plot(self) -> "Figure":
        """The Gantt chart as a matplotlib figure."""
        from islandshop.outputs.chart import gantt_figure

        return gantt_figure(self)

    def _repr_png_(self) -> bytes:
        return render(self, ".png")

    def __str__(self) -> str:
        return repr(self)


class Promised(NamedTuple):
    """The answer to `Result.promise`. In both plans, the new order is the last of `jobs`."""

    safe: Result
    """It ends as early as it can without making another order late, or later than it is."""
    rush: Result
    """It goes ahead of all."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended the search. `result` holds the best schedule so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(
            f"the best {result.objective_name} so far, {result.objective}, is in this exception's `result`"
        )
        self.result = result


class SearchFailed(RuntimeError):
    """A fault ended the search after it had found a schedule. `result` holds the best one."""

    def __init__(self, cause: str, result: Result) -> None:
        super().__init__(cause)
        self.result = result

    def __reduce__(self) -> tuple[type, tuple[str, Result]]:
        return type(self), (str(self), self.result)


def public_result(data: ResultData) -> Result:
    return data if isinstance(data, Result) else Result.model_construct(data.model_fields_set, **dict(data))


def delivered(
    search: Callable[[Follower], ResultData], progress: Follower, stop: threading.Event | None = None
) -> Result:
    """Makes a search, which takes a callback for its progress. Once `stop` is set, it ends with its best so far."""
    stopped, reasons = False, set[str]()

    def stop_if_asked() -> None:
        nonlocal stopped
        if stopped := bool(stop and stop.is_set()):
            raise KeyboardInterrupt

    def follow(state: Progress) -> None:
        if progress:
            progress(state)
        if state.fraction != 1:
            stop_if_asked()

    def wait(reason: str) -> None:
        if reason not in reasons:
            warn(reason, "run")
        reasons.add(reason)
        stop_if_asked()

    token = while_waiting.set(wait if stop else while_waiting.get())
    try:
        return public_result(search(follow if stop else progress))
    except Stopped as early:
        result, failure = public_result(early.result), early.failure
        if failure:
            raise SearchFailed(str(failure) or type(failure).__name__, result) from failure
        if stopped:
            return result
        raise Interrupted(result) from None
    except KeyboardInterrupt:
        if stopped:
            raise CancelledError("the run was stopped before it had a schedule that keeps every rule") from None
        raise
    finally:
        while_waiting.reset(token)


def stored_result(document: dict[str, Any]) -> Result:
    """A result of any version. Each has only gained keys, whose defaults say what the earlier ones meant."""
    return Result.model_validate(document | {"format_version": FORMAT_VERSION})


@in_python_words("schedule")
def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that was saved as JSON."""
    with in_file(path):
        document = parse_json(decode_text(read_bytes(Path(path)), Reading(ReadOptions())))
        if not isinstance(document, dict) or not {"format_version", "schedule"} <= document.keys():
            raise InputError("this is not a saved result; `solve --out FILE.json` writes one")
        if document["format_version"] not in range(1, FORMAT_VERSION + 1):
            raise InputError(f"format version {quote(document['format_version'])} needs a newer Islandshop")
        with plain_errors():
            result = stored_result(document)
        _refuse_edited(result)
    return result


def _refuse_edited(result: Result) -> None:
    """The outputs rely on a feasible schedule that lists the shop's operations in their order."""
    faults = Faults()
    for violation in violations(result.shop, result.schedule):
        faults.add("schedule", violation)
    faults.raise_if_any()
    rank = {str(job): index for index, job in enumerate(result.shop.job_names)}
    order = [(rank[str(entry.job)], entry.operation, entry.part or 0) for entry in result.schedule]
    if order != sorted(order) or result.makespan != max(entry.end for entry in result.schedule):
        raise InputError(
            "the schedule was reordered or no longer matches the makespan; `islandshop check` reads such files"
        )
    shop, schedule = result.shop, result.schedule
    derived = objective_value(shop, schedule, result.objective_name), job_results(shop, schedule), moves(shop, schedule)
    if (result.objective, result.jobs, result.moved) != derived:
        raise InputError("the schedule no longer matches objective, jobs or moved; `islandshop check` reads such files")
