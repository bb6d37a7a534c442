"""Tasks and engines that misbehave. Workers import them from here."""

import ctypes
import os
import resource
import signal
import time

import numpy as np

from edapart import EngineError


def add(shared, number):
    return shared + number


def get_killed(shared):
    os.kill(os.getpid(), signal.SIGKILL)


def crash(shared):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)


def hang(shared):
    time.sleep(600)


class KillerEngine:
    name, choices = "killer", {}

    def partition(self, graph, balance, rng, mode):
        get_killed(None)


class TiringEngine:
    """Answers so many times, and then fails."""

    name, choices = "tiring", {}

    def __init__(self, answers):
        self.answers = answers

    def partition(self, graph, balance, rng, mode):
        self.answers -= 1
        if self.answers < 0:
            raise EngineError("tired")
        return np.arange(graph.num_vertices, dtype=np.int32) % balance.k


def lack_a_library(*arguments):
    raise ImportError("no such library")


def broken_eigensolver(*arguments, **options):
    raise np.linalg.LinAlgError("on purpose")


class Stamped:
    """Each copy that is unpickled gets a stamp of its own."""

    def __init__(self):
        self.stamp = os.urandom(8)

    def __reduce__(self):
        return Stamped, ()


def identify_copy(shared):
    return os.getpid(), shared.stamp
