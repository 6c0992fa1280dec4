"""Run tasks on any `concurrent.futures.Executor`, and redo those whose worker died."""

import collections
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from gpforce.parallel.isolation import run_task
from pso_core.inputs.errors import RunError

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_DEATHS = 5
"""Of one task's worker. A crash of the objective itself is caught the second time, so this is for other causes."""


class Workers:
    """An executor that someone else owns. Subclasses own theirs."""

    deaths: tuple[type[BaseException], ...] = ()
    """What a task raises when its worker has died, and another can take it."""
    task_seconds = 0.001
    """Roughly what one task costs beyond its work: sending it, and getting its result back."""

    def __init__(self, executor: Executor, count: int) -> None:
        self.executor, self.count = executor, count

    @property
    def interpreters(self) -> int:
        """How many pieces of pure Python can run at once."""
        return 1 if isinstance(self.executor, ThreadPoolExecutor) else self.count

    def require_same(self, libraries: Iterable[str]) -> None:
        """Workers on other machines must have the same versions of these too."""

    def submit(self, function: Callable[[Any], Any], task: Any, isolated: bool) -> Future[Any]:
        return self.executor.submit(run_task, function, task, isolated)

    def finished(self, futures: Collection[Future[Any]]) -> Collection[Future[Any]]:
        """Those that are done, after a wait of a second at most."""
        return wait(futures, timeout=1.0, return_when=FIRST_COMPLETED).done

    def results(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[tuple[int, Result]]:
        """Each task's index and result, as they finish. Only a few tasks are out at a time."""
        fresh, deaths = enumerate(tasks), collections.Counter[int]()
        again: list[tuple[int, Task]] = []
        out: dict[Future[Result], tuple[int, Task]] = {}
        try:
            while True:
                while len(out) < 3 * self.count and (item := again.pop() if again else next(fresh, None)):
                    out[self.submit(function, item[1], isolated=deaths[item[0]] > 0)] = item
                if not out:
                    return
                for future in sorted(self.finished(out), key=lambda future: out[future][0]):
                    index, task = out.pop(future)
                    if not isinstance(death := future.exception(), self.deaths):
                        yield index, future.result()
                        continue
                    deaths[index] += 1
                    again.append((index, task))
                    if deaths[index] > _MOST_DEATHS:
                        raise RunError(f"workers died {deaths[index]} times on one task. The last one: {death}")
        except BrokenExecutor:
            raise RunError("a worker of the executor died, and the executor takes no more work") from None
        finally:
            for future in out:
                future.cancel()

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
        return [result for _, result in sorted(self.results(function, tasks), key=lambda pair: pair[0])]


class Inline(Workers):
    """One worker, for compiled work: the calling thread."""

    def __init__(self) -> None:
        super().__init__(Executor(), 1)

    def results(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[tuple[int, Result]]:
        return enumerate(map(function, tasks))


class Threads(Workers):
    """For compiled work, which releases the GIL."""

    task_seconds = 0.00005

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
        """The caller does the first task itself, and any that no thread has begun by then, which saves waiting."""
        tasks = list(tasks)
        others = [self.executor.submit(function, task) for task in tasks[1:]]
        rest = (function(task) if own.cancel() else own.result() for task, own in zip(tasks[1:], others, strict=True))
        return [*map(function, tasks[:1]), *rest]
