"""Waiting for a condition, with a deadline that a busy machine still meets."""
import time

PATIENCE = 20.0


def wait_for(condition, what, timeout=PATIENCE):
    """The first true value of `condition()`. `what` describes it for the failure, and may be a function."""
    deadline = time.monotonic() + timeout
    pause = 0.001
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout:g} s for {what() if callable(what) else what}"
        time.sleep(pause)
        pause = min(pause * 1.5, 0.1)
    return value
