import signal

import pytest

from edapart.runtime import watch
from edapart.runtime.watch import caught_signals, deferred_signals


@pytest.fixture(autouse=True)
def usual_handler():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def test_an_echo_is_passed_over_but_a_second_signal_interrupts(monkeypatch):
    monkeypatch.setattr(watch, "_ECHO_SECONDS", 1e6)
    with caught_signals() as outer:
        with caught_signals() as inner:
            signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
        assert outer == inner == [signal.SIGINT]
        monkeypatch.setattr(watch, "_ECHO_SECONDS", -1)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_deferred_signal_takes_effect_afterwards():
    steps = []
    with pytest.raises(KeyboardInterrupt), deferred_signals():
        signal.raise_signal(signal.SIGINT)
        steps.append("finished")
    assert steps == ["finished"]
