"""What all work on a fit runs under: one BLAS thread, and no complaints from numpy or LAPACK."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gamviz.base.runtime import serial_blas
from gamviz.errors import ModelError


@contextmanager
def guarded() -> Iterator[None]:
    """Overflow passes in silence, as the results are checked. It also decorates a function."""
    try:
        with serial_blas, np.errstate(all="ignore"):
            yield
    except (np.linalg.LinAlgError, OverflowError, ZeroDivisionError) as error:
        raise ModelError(
            "The model's arithmetic broke down. The usual cause is a column with extreme "
            "values: rescale it, take its logarithm, or leave out its outliers."
        ) from error
