"""A process for each package that is timed, held to one thread, and taking jobs in turn."""

import json
import os
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
_ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"], "1"
)


@dataclass(frozen=True)
class Timing:
    seconds: float
    #: The most that the whole process has held so far, with its libraries and the table.
    megabytes: float
    #: The linear predictor at the first rows, or a surface's scores.
    values: np.ndarray
    se: np.ndarray


class Timer:
    def __init__(self, package: str, python: str = sys.executable) -> None:
        self.package, command = package, [python, HERE / "time_python.py", package]
        self._process = subprocess.Popen(
            ["Rscript", HERE / "time_mgcv.R"] if package == "mgcv" else command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | _ONE_THREAD,
        )

    def __enter__(self) -> "Timer":
        return self

    def __exit__(self, *error: object) -> None:
        self._process.kill()
        self._process.wait()

    def __call__(self, job: dict, patience: float = 600) -> Timing:
        """Raises `ChildProcessError` if the job fails, or outlasts this many seconds."""
        (alarm := threading.Timer(patience, self._process.kill)).start()
        print(json.dumps(job), file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        alarm.cancel()
        if not line:
            killed = self._process.wait() < 0
            raise ChildProcessError(f"over {patience:g} s" if killed else "failed")
        result = json.loads(line)
        arrays = (np.array(result.get(name, []), float) for name in ("values", "se"))
        return Timing(result["seconds"], result["megabytes"] or np.nan, *arrays)


def installed(package: str, python: str) -> bool:
    return subprocess.run([python, "-c", f"import {package}"], capture_output=True).returncode == 0
