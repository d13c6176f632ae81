"""A batch's series as tasks on a Dask cluster."""

import uuid
from dataclasses import dataclass

from distributed import Client, as_completed

from volbayes import _core
from volbayes._errors import InputError
from volbayes._series import Column
from volbayes._work import Work


@dataclass(frozen=True)
class Task:
    """One series. Without `data`, the worker reads the file that the resolved `config` names."""

    name: str
    config: str
    data: Column | None
    threads: int

    def run(self) -> dict[str, bytes]:
        config = _core.Config.from_toml(self.config, self.name)
        return _core.run(config, self.data, Work(self.threads, progress=False))


def run_pending(batch: _core.Batch, columns: dict[str, Column], client: Client, work: Work) -> None:
    """Stores each run as it arrives. Dask itself gives a dead worker's tasks to another."""
    if not isinstance(client, Client):
        raise TypeError(f"client is a distributed.Client, not {type(client).__name__}")
    names = {}
    bar = work.new_bar()
    try:
        for name, config in batch.pending():
            task = Task(name, config, columns.get(name), work.threads or 1)
            names[client.submit(task.run, key=f"volbayes-{uuid.uuid4().hex}")] = name
        total = len(names)
        for future in as_completed(list(names), loop=client.loop):
            name = names.pop(future)
            # A task's own error fails its series. The loss of the cluster ends the batch.
            match future.exception() if future.status == "error" else None:
                case None:
                    batch.deliver(name, future.result())
                case InputError() as error:
                    batch.fail(name, str(error))
                case error:
                    batch.fail(name, f"its task ended with {type(error).__name__}: {error}")
            future.release()
            bar.show("series on the cluster", total - len(names), total)
    finally:
        bar.clear()
        for future in names:
            future.release()
