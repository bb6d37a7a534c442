"""Listening, for the length of a call, to signals and to our own warnings."""

import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_ECHO_SECONDS = 1.0  # make and timeout send one signal twice: to the process and to its group


class _SignalNotes:
    def __init__(self) -> None:
        self.received: list[int] = []
        self._first_at = 0.0

    def __call__(self, number: int, frame: object) -> None:
        if not self.received:
            self._first_at = time.monotonic()
            self.received.append(number)
        elif time.monotonic() > self._first_at + _ECHO_SECONDS:
            raise KeyboardInterrupt


class _Interrupter:
    def __init__(self, received: list[int]) -> None:
        self._received = received

    def __call__(self, number: int, frame: object) -> None:
        self._received.append(number)
        raise KeyboardInterrupt


@contextmanager
def interrupting_signals(received: list[int]) -> Iterator[None]:
    """SIGTERM unwinds as Ctrl-C does, which removes temporary files. Both go into ``received``."""
    with _handled_by(_Interrupter(received), _unclaimed()):
        yield


@contextmanager
def caught_signals() -> Iterator[list[int]]:
    """Collect SIGINT and SIGTERM in place of their usual effect. A second one interrupts.

    A signal that the program ignores, or handles in its own way, is left alone. Nested calls share
    one list.
    """
    notes = next((h for h in _handlers().values() if isinstance(h, _SignalNotes)), _SignalNotes())
    with _handled_by(notes, _unclaimed()):
        yield notes.received


@contextmanager
def deferred_signals() -> Iterator[None]:
    """SIGINT and SIGTERM take effect afterwards. A mask would only send them to another thread."""
    received: list[int] = []
    try:
        with _handled_by(lambda number, frame: received.append(number), list(_handlers())):
            yield
    finally:
        for number in received:
            signal.raise_signal(number)


def _unclaimed() -> list[int]:
    """The signals that would end the program."""
    usual = (signal.SIG_DFL, signal.default_int_handler)
    return [n for n, h in _handlers().items() if h in usual or isinstance(h, _Interrupter)]


def _handlers() -> dict[int, object]:
    """Those that this thread may replace, and could put back."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    return {n: handler for n in _SIGNALS if (handler := signal.getsignal(n)) is not None}


@contextmanager
def _handled_by(handler: Callable[[int, object], None], numbers: list[int]) -> Iterator[None]:
    earlier = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, restored in earlier.items():
            signal.signal(number, restored)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings. They are still shown as they would have been."""
    messages: list[str] = []
    logger, thread = logging.getLogger("edapart"), threading.get_ident()
    fallback = None if logger.hasHandlers() else logging.lastResort

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                messages.append(record.getMessage())
            if fallback is not None:
                fallback.handle(record)

    collector = Collector(logging.WARNING)
    logger.addHandler(collector)
    try:
        yield messages
    finally:
        logger.removeHandler(collector)


@contextmanager
def withheld_messages(package: str) -> Iterator[list[logging.LogRecord]]:
    """Collect what a package logs, and show none of it: it is of a trial that may be dropped."""
    records: list[logging.LogRecord] = []
    logger, collector = logging.getLogger(package), logging.Handler()
    collector.emit = records.append  # type: ignore[method-assign, assignment]
    logger.addHandler(collector)
    propagates, logger.propagate = logger.propagate, False
    try:
        yield records
    finally:
        logger.removeHandler(collector)
        logger.propagate = propagates
