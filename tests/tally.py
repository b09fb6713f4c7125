"""Adds up JUnit reports into one line: N passed, N failed, N skipped."""
import collections
import sys
from xml.etree import ElementTree


def outcome(case):
    children = {child.tag for child in case}
    if children & {"failure", "error"}:
        return "failed"
    return "skipped" if "skipped" in children else "passed"


cases = [case for path in sys.argv[1:] for case in ElementTree.parse(path).iter("testcase")]
counts = collections.Counter(map(outcome, cases))
print(", ".join(f"{counts[name]} {name}" for name in ["passed", "failed", "skipped"]))
