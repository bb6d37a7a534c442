"""Listening, for the length of a call, to signals and to our own warnings."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def caught_signals() -> Iterator[list[int]]:
    """Collect SIGINT and SIGTERM in place of their usual effect. A second one interrupts.

    A signal that the program ignores, or handles in its own way, is left alone.
    """
    received: list[int] = []

    def note(number: int, frame: object) -> None:
        if received:
            raise KeyboardInterrupt
        received.append(number)

    usual = (signal.SIG_DFL, signal.default_int_handler)
    numbers = (signal.SIGINT, signal.SIGTERM)
    on_main_thread = threading.current_thread() is threading.main_thread()
    ours = [n for n in numbers if on_main_thread and signal.getsignal(n) in usual]
    earlier = {number: signal.signal(number, note) for number in ours}
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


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
