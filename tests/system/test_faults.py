"""The fault suite of tests/faults, one fault to a test so that their waits overlap."""
import re
import subprocess

import pytest

from harness import REPOSITORY

SUITE = REPOSITORY / "tests" / "faults"
FAULTS = re.findall(r"^@fault\(.*\ndef (\w+)", (SUITE / "faults.py").read_text(), re.MULTILINE)
SKIPPED = 77


@pytest.mark.heavy
@pytest.mark.parametrize("fault", FAULTS)
def test_requests_are_answered_and_calls_can_be_ended(fault):
    result = subprocess.run([SUITE / "run", fault.replace("_", "-")], capture_output=True, text=True)
    if result.returncode == SKIPPED:
        pytest.skip(result.stdout.strip())
    assert result.returncode == 0, result.stdout + result.stderr
