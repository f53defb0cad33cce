"""Fits on several threads each hold BLAS to one, and leave it as they found it."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import ThreadpoolController

from gamviz.base import runtime
from gamviz.base.runtime import serial_blas


def overlap(threads):
    """What each of two threads sees, where the first to start is also the first to end."""
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        seen = []
        for pool, step in (
            (first, serial_blas.__enter__),
            (second, serial_blas.__enter__),
            (first, serial_blas.__exit__),
            (second, serial_blas.__exit__),
        ):
            pool.submit(step).result()
            seen.append(tuple(each.submit(threads).result() for each in (first, second)))
    return seen


def test_the_real_libraries_are_limited_and_restored():
    blas = ThreadpoolController().select(user_api="blas")

    def threads():
        return max(library["num_threads"] for library in blas.info())

    with blas.limit(limits=2):
        if threads() < 2:
            pytest.skip("BLAS has no threads here")
        before = ThreadPoolExecutor(1).submit(threads).result()
        seen = overlap(threads)
        assert (seen[0][0], seen[1], seen[2][1], seen[3]) == (1, (1, 1), 1, (before, before))
        with serial_blas, serial_blas:
            assert threads() == 1
        assert threads() == 2

        def limited_elsewhere():
            with blas.limit(limits=1):
                return threads()

        assert ThreadPoolExecutor(1).submit(limited_elsewhere).result() == 1


class LimitOfEachThread(threading.local):
    """As MKL's is, and OpenBLAS's under OpenMP."""

    threads = 4

    def get_num_threads(self):
        return self.threads

    def set_num_threads(self, threads):
        self.threads = threads


def test_a_limit_that_is_each_threads_own_is_set_in_each(monkeypatch):
    library = LimitOfEachThread()
    libraries = [runtime._Blas(library)]
    monkeypatch.setattr(runtime, "_libraries", lambda: libraries)
    assert overlap(library.get_num_threads) == [(1, 4), (1, 1), (4, 1), (4, 4)]
