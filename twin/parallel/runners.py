"""The runner that commands use: workers, a journal and progress bars behind `scenarios.common.runner.Runner`."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from pathlib import Path
from pickle import PicklingError
from typing import Any, cast

import loky

from scenarios.common.errors import InputError, NoPlanError
from scenarios.common.runner import Answer, Runner, Serial, Shared, Task
from twin.parallel.cluster import ClusterPool
from twin.parallel.dispatch import Dispatch
from twin.parallel.journal import Journal, keys_for
from twin.parallel.local import LocalPool
from twin.parallel.parcels import Parcel, Work
from twin.parallel.pool import Pool
from twin.parallel.progress import Bars
from twin.parallel.share import Job, Outcome, Share

MAX_WORKERS = 256


@contextmanager
def open_runner(
    workers: int | None = None,
    scheduler: str | None = None,
    journal: Path | None = None,
    progress: bool = False,
    first: Callable[[], None] | None = None,
) -> Iterator[Runner]:
    """A runner on `workers` local processes (by default, the usable cores), or on the cluster at `scheduler`.

    The `journal` is removed when the block ends well, so save the result inside it. A local worker, if there is one,
    starts on `first` at once. It may only save others time, as nobody hears how it ends.
    """
    pool, bars = _pool(workers, scheduler), Bars(progress)
    dispatch = None if pool is None else Dispatch(pool)
    finished = False
    with ExitStack() as cleanup:
        cleanup.callback(bars.close)
        if dispatch is not None:
            cleanup.callback(dispatch.close)
        notes = None if journal is None else Journal(Path(journal))
        if notes is not None:
            cleanup.callback(lambda: notes.close(finished))
        if first is not None and isinstance(pool, LocalPool):
            pool.begin_with(first)
        try:
            yield PooledRunner(dispatch, notes, bars)
        except NoPlanError:
            finished = True
            raise
        finished = True


def _pool(workers: int | None, scheduler: str | None) -> Pool | None:
    if workers is not None and not (isinstance(workers, Integral) and 1 <= workers <= MAX_WORKERS):
        raise InputError(f"workers must be a whole number from 1 to {MAX_WORKERS}, not {workers!r}")
    if scheduler:
        return ClusterPool(scheduler)
    size = int(workers or min(loky.cpu_count(), MAX_WORKERS))
    return LocalPool(size) if size > 1 else None


@dataclass(frozen=True, eq=False)
class PooledRunner:
    """It may be part of `shared`: it counts for nothing in a digest, and arrives at a worker as a serial runner."""

    dispatch: Dispatch | None = field(compare=False)
    journal: Journal | None = field(compare=False)
    bars: Bars = field(compare=False)

    def __reduce__(self) -> tuple[type[Serial], tuple[()]]:
        return Serial, ()

    @property
    def workers(self) -> int:
        return 1 if self.dispatch is None else self.dispatch.pool.size

    def map(
        self, work: Callable[[Shared, Task], Answer], shared: Shared, tasks: Sequence[Task], label: str = ""
    ) -> Generator[Answer, None, None]:
        answers = self._answers(work, shared, tasks, label)
        next(answers)
        return cast(Generator[Answer, None, None], answers)

    def _answers(self, work: Work, shared: Any, tasks: Sequence[Any], label: str) -> Generator[Any, None, None]:
        """After a first None, which comes as soon as the workers have the tasks."""
        keys = keys_for(work, shared, tasks) if self.journal else None
        answers = self.journal.recall(keys) if self.journal and keys else {}
        errors: dict[int, Exception] = {}
        left = {number: task for number, task in enumerate(tasks) if number not in answers}
        keep = partial(self.journal.record, keys) if self.journal and keys else lambda number, answer: None
        with self._outcomes(Job(work, shared, keep), left) as outcomes:
            yield None
            with self.bars.bar(label, len(tasks), len(answers)) as advance:
                for due in range(len(tasks)):
                    while due not in answers:
                        if due in errors:  # in order, so that the same error comes first with any number of workers
                            raise errors[due]
                        number, answer, error = next(outcomes)
                        if error is not None:
                            errors[number] = error
                            continue
                        answers[number] = answer
                        advance()
                    yield answers.pop(due)

    @contextmanager
    def _outcomes(self, job: Job, tasks: Mapping[int, Any]) -> Iterator[Iterator[Outcome]]:
        if (dispatch := self.dispatch) is None or len(tasks) < 2 or not (parcel := self._parcel(job)):
            yield ((number, job.run(number, task), None) for number, task in tasks.items())
            return
        dispatch.begin(share := Share(job, tasks, parcel))
        try:
            yield (dispatch.next(share) for _ in tasks)
        finally:
            dispatch.end(share)

    def _parcel(self, job: Job) -> Parcel | None:
        """None for work that cannot leave this process, such as a user's function that writes to an open file."""
        try:
            return Parcel.of(job.work, job.shared)
        except (PicklingError, TypeError, AttributeError, ValueError) as error:
            if self.dispatch and isinstance(self.dispatch.pool, ClusterPool):
                raise InputError(f"this work cannot be sent to a cluster: {error}") from None
            return None
