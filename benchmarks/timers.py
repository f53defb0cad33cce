"""A process for each package that is timed, held to one thread, and taking jobs in turn."""

import json
import os
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"], "1"
)


@dataclass(frozen=True)
class Timing:
    seconds: float
    #: The most that the whole process has held so far, with its libraries and the table.
    megabytes: float
    #: The linear predictor at the first rows, a surface's scores, or lme4's standard deviations.
    values: np.ndarray
    se: np.ndarray


def median(timings: list[Timing]) -> float:
    return float(np.median([timing.seconds for timing in timings]))


class Timer:
    def __init__(self, package: str, python: str = sys.executable) -> None:
        in_r = package in ("mgcv", "lme4")
        self._process = subprocess.Popen(
            ["Rscript", f"time_{package}.R"]
            if in_r
            else [python, HERE / "time_python.py", package],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | ONE_THREAD,
            cwd=HERE if in_r else None,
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
