"""How a command ends: exit codes, failures with their cure, and signals as exceptions."""

import contextlib
import enum
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class ExitCode(enum.IntEnum):
    """What a command tells the shell."""

    OK = 0
    NEGATIVE = 1  # The command ran, and the news is bad: no answers, or a fault in the set-up.
    USAGE = 2
    FAILED = 3
    TIMED_OUT = 4


class Failure(Exception):
    """Something that the user can put right. The hint says how."""

    def __init__(self, message: str, hint: str | None = None, code: ExitCode = ExitCode.FAILED) -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint
        self.code = code

    def __str__(self) -> str:
        return f"{self.message}\nhint: {self.hint}" if self.hint else self.message


class Interrupted(KeyboardInterrupt):
    """A signal asked us to stop. It is a KeyboardInterrupt, because on one psycopg cancels the running statement."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self.number = number


def signals_interrupt() -> contextlib.AbstractContextManager[None]:
    """Lets clean-up code run when the process is terminated or its terminal closes."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        raise Interrupted(number)

    return _handling(interrupt)


def signals_ignored() -> contextlib.AbstractContextManager[None]:
    """Keeps a second Ctrl-C from cutting the clean-up short."""
    return _handling(lambda number, frame: None)


@contextlib.contextmanager
def _handling(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    # Only the main thread may set handlers, and a signal that nohup turned off stays off.
    in_main = threading.current_thread() is threading.main_thread()
    numbers = [number for number in ENDING_SIGNALS if in_main and signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)
