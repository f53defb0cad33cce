"""`gamviz study NAME`: run it, print its summary, and save its tables and figure."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path

from gamviz import studies
from gamviz.errors import GamvizError


def run(name: str, replicates: int | None, seed: int, scheduler: str | None, folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise GamvizError(f"Can't write to {folder}: {error.strerror}.") from None
    with _executor(scheduler) as executor:
        result = studies.run(name, replicates, seed, executor, progress=True)
    print(result.summary.to_string(index=False, float_format="{:.7g}".format, na_rep=""))
    paths = [folder / f"{name}{ending}" for ending in (".csv", "-summary.csv", ".html")]
    result.table.to_csv(paths[0], index=False)
    result.summary.to_csv(paths[1], index=False)
    import holoviews as hv

    hv.save(result.plot(), paths[2], resources="inline", title=name)
    print("Saved", ", ".join(map(str, paths)))


@contextmanager
def _executor(scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise GamvizError('--scheduler needs Dask: install gamviz with its "dask" extra.') from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise GamvizError(f"Can't reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        yield client.get_executor()
