"""Performing runs on a Dask cluster, which itself hands the run of a lost worker to another."""

from __future__ import annotations

import logging
import pickle
import pkgutil
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from attrs import frozen

from cpshunt.errors import InputError
from cpshunt.study.runs import Outcome, Run, perform

_CONNECT_SECONDS = 10
_COUNT_EVERY_SECONDS = 2


@frozen
class _Performance:
    """Unpickles as the outcome of the run, by performing it.

    So a worker that lacks cpshunt fails within the task, and says why. If Dask had to unpickle the run, the
    worker would die without a word.
    """

    run: Run

    def __reduce__(self) -> tuple[Callable[[Run], Outcome], tuple[Run]]:
        return perform, (self.run,)


class ClusterPool:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask; install it with: pip install distributed") from None
        self._address, self._slots, self._counted = address, 0, -float("inf")
        connect: Any = distributed.Client
        try:
            self._client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        try:
            self._require_package("scheduler needs", self._client.run_on_scheduler)
            self.check_workers()
        except InputError:
            self.close()
            raise

    def check_workers(self) -> None:
        self._require_package("workers need", self._connected().run)

    def _require_package(self, who: str, run: Callable[..., object]) -> None:
        try:
            run(pkgutil.resolve_name, "cpshunt:__version__")  # a function of ours could not be unpickled
        except ImportError as error:
            raise InputError(f"--scheduler {self._address}: the {who} cpshunt too: {error}") from None
        except OSError:
            pass  # A worker is just leaving.

    def slots(self) -> int:
        """Count the cluster's threads now and then, since workers may come and go."""
        if time.monotonic() > self._counted + _COUNT_EVERY_SECONDS:
            try:
                threads = self._connected().nthreads()
            except (OSError, RuntimeError):
                raise self._lost() from None
            self._slots, self._counted = sum(threads.values()), time.monotonic()
        return self._slots

    def submit(self, run: Run) -> Future[Outcome]:
        self._connected()
        future: Future[Outcome] = self._executor.submit(pickle.loads, pickle.dumps(_Performance(run)))
        return future

    def close(self) -> None:
        # Closing a client that is trying to reconnect makes Dask log a traceback of no consequence.
        log = logging.getLogger("distributed.client")
        was, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = was

    def _connected(self) -> Any:
        if self._client.status != "running":
            raise self._lost()
        return self._client

    def _lost(self) -> InputError:
        return InputError(
            f"--scheduler {self._address}: the connection is lost; run the study again to resume"
        )
