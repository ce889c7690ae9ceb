"""The link simulator, on threads or on a cluster."""

import json
import math
import os
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from itertools import islice
from typing import Any, Protocol

from tqdm.auto import tqdm

from . import _native
from ._checkpoint import Checkpoint
from ._point import Point

# A part has up to about this many coded bits, which is a second or so of work.
_PART_BITS = 1 << 25
_PARTS_PER_WORKER = 4
_SAVE_SECONDS = 5.0
_NO_LIMIT = 1 << 60


class _DaskClient(Protocol):
    def get_executor(self, **options: Any) -> Executor: ...
    def nthreads(self) -> Any: ...


def simulate(
    standard: str | Iterable[str] | None = None,
    *,
    executor: Executor | _DaskClient | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> list[dict[str, Any]]:
    """Runs `softharq simulate`, and gives a row for each point that `pandas.DataFrame` reads.

    Args:
        standard: lte or nr.
        executor: A `concurrent.futures` executor or a Dask client to spread the blocks over. By
            default they run on this process's cores. The counts are the same either way.
        checkpoint: A file that the counts are saved in as they come, and resumed from.
        progress: Whether to show a progress bar. By default only in a terminal or a notebook.
        settings: The command's options with underscores, such as `snr_db=[1, 2]`. Several values
            are compared.
    """
    plan = json.loads(_native.plan(_arguments(standard, settings)))
    first, blocks = plan["first_block"], plan["blocks"]
    points = [
        Point(part, first, first + (blocks or _NO_LIMIT), plan["errors"]) for part in plan["points"]
    ]
    saved = None if checkpoint is None else Checkpoint(checkpoint, points)
    deadline = time.monotonic() + (plan["seconds"] or math.inf)

    with ExitStack() as stack:
        if executor is None:
            executor = ThreadPoolExecutor(plan["threads"] or os.cpu_count())
            stack.callback(executor.shutdown, wait=False, cancel_futures=True)
        if saved:
            stack.callback(saved.save)
        bar = stack.enter_context(
            tqdm(
                total=blocks and blocks * len(points),
                initial=_settled(points),
                unit="block",
                unit_scale=True,
                leave=False,
                disable=None if progress is None else not progress,
            )
        )
        due = time.monotonic() + _SAVE_SECONDS
        counting = _count(points, executor, deadline)
        stack.callback(counting.close)
        for settled in counting:
            bar.update(settled)
            if saved and time.monotonic() > due:
                saved.save()
                due = time.monotonic() + _SAVE_SECONDS
    return [point.row() for point in points]


def _arguments(standard: Any, settings: dict[str, Any]) -> list[str]:
    def texts(value: Any) -> list[str]:
        value = value.tolist() if hasattr(value, "tolist") else value
        values = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        # A count may be written as 1e8.
        return [str(int(it) if isinstance(it, float) and it.is_integer() else it) for it in values]

    arguments = [] if standard is None else [",".join(texts(standard))]
    for name, value in settings.items():
        if value is not None:
            values = texts(value) if name == "case" else [",".join(texts(value))]
            arguments += [f"--{name.replace('_', '-')}={text}" for text in values]
    return arguments


def _settled(points: list[Point]) -> int:
    """The blocks that are counted, or not needed."""
    ends = (
        point.end if point.is_done and point.end < _NO_LIMIT else point.next for point in points
    )
    return sum(ends) - sum(point.first for point in points)


def _count(
    points: list[Point], executor: Executor | _DaskClient, deadline: float
) -> Generator[int, None, None]:
    """Adds parts to their points in order, and yields the blocks that each settles."""
    if isinstance(executor, Executor):
        submit, workers = executor.submit, getattr(executor, "_max_workers", os.cpu_count() or 1)
    elif hasattr(executor, "get_executor"):
        submit, workers = executor.get_executor(pure=False).submit, _threads(executor)
    else:
        raise TypeError("executor must be a concurrent.futures.Executor or a Dask client")

    parts = _parts(points, workers)
    pending: deque[tuple[Point, int, Future[str]]] = deque()
    try:
        while time.monotonic() < deadline:
            for point, first, end in islice(
                parts, max(0, _PARTS_PER_WORKER * workers - len(pending))
            ):
                pending.append(
                    (point, end, submit(_part, json.dumps(point.part), first, end, None))
                )
            if not pending:
                return
            point, end, future = pending[0]
            if not point.is_done and not wait([future], timeout=0.2).done:
                # A cluster's workers may have come since.
                workers = workers if isinstance(executor, Executor) else _threads(executor)
                continue
            pending.popleft()
            if point.is_done:
                future.cancel()
                continue
            counts, missing = json.loads(future.result()), point.missing_errors()
            if missing is not None and point.failures(counts) >= missing:
                # One process would have stopped within this part.
                again = submit(_part, json.dumps(point.part), point.next, end, missing)
                counts = json.loads(again.result())
            before = _settled([point])
            point.add(counts)
            yield _settled([point]) - before
    finally:
        for _, _, future in pending:
            future.cancel()


def _threads(client: _DaskClient) -> int:
    return max(1, sum(client.nthreads().values()))


def _parts(points: list[Point], workers: int) -> Iterator[tuple[Point, int, int]]:
    """Growing ranges of whole sessions, the points taking turns."""
    turns = deque((point, point.next, point.row()["coded_bits"]) for point in points)
    while turns:
        point, first, bits = turns.popleft()
        if point.is_done or first >= point.end:
            continue
        session = point.part["session_blocks"]
        size = min(_PART_BITS // bits, (first - point.first) // (_PARTS_PER_WORKER * workers))
        end = min(point.end, (first + size) // session * session + session)
        yield point, first, end
        turns.append((point, end, bits))


def _part(part: str, first: int, end: int, errors: int | None) -> str:
    return _native.count(part, first, end, errors)
