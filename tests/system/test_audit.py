"""The audit log: its records, its rotation, and a disk that fills."""
import json
import resource
import subprocess

import pytest

from harness import Border, Peer, traffic, wait_for
from harness.errands import impersonate, migrate


def records(path):
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


def wait_for_records(path, count):
    wait_for(lambda: len(records(path)) == count, lambda: f"{count} records; there are {records(path)[-5:]}")
    return records(path)


@pytest.fixture
def audit(rig):
    return rig.directory / "audit.jsonl"


@pytest.fixture
def audited(rig, audit):
    border = Border(rig, outside="udp")
    border.config["audit"] = {"file": audit.name}
    border.partner["deny_ids"] = ["covert-*@alpha.example"]
    return border.start()


def test_each_migration_and_refusal_says_who_what_and_by_which_rule(audited, audit):
    migrate(audited.participating, audited.bravo, authorized=False)
    audited.bravo.ask(traffic.migration("request", primary="sip:covert-1@alpha.example"))
    request, response, refusal = wait_for_records(audit, 3)
    assert {"version": 1, "event": "migration", "decision": "forwarded", "kind": "migration_request", "flow": "out",
            "partner": "bravo", "primary_id": "ada@alpha.example", "partner_id": "visitor-7@bravo.example",
            "rule": "partners[bravo].allow"}.items() <= request.items()
    assert (response["direction"], response["result"]) == ("exit", "denied")
    assert {"event": "refusal", "decision": "refused", "reason": "not_allowed", "status": 403,
            "primary_id": "covert-1@alpha.example", "rule": "partners[bravo].deny_ids"}.items() <= refusal.items()
    assert audit.stat().st_mode & 0o007 == 0


def test_a_partners_flood_is_recorded_whole_and_a_strangers_is_counted(rig, audited, audit):
    stranger = Peer(rig, "udp", rig.stranger, rig.alpha.outside)
    for _ in range(300):
        stranger.send(traffic.migration("request"))
        impersonate(audited.bravo)

    def of(reason):
        return [record for record in records(audit) if record["reason"] == reason]

    wait_for(lambda: sum(record.get("left_out", 1) for record in of("unknown_source")) == 300, "the stranger's count")
    assert len(of("unknown_source")) < 300
    wait_for(lambda: len(of("foreign_identity")) == 300, "the partner's records")


@pytest.mark.parametrize("method", ["create", "nocreate", "copytruncate", "postrotate\nkill -HUP {pid}\nendscript"])
def test_it_survives_logrotate(rig, audited, audit, method):
    rules = rig.file("rotation", f"{audit} {{\nrotate 1\n{method.format(pid=audited.gateway.process.pid)}\n}}\n")
    migrate(audited.participating, audited.bravo)
    before = wait_for_records(audit, 2)
    subprocess.run(["/usr/sbin/logrotate", "--force", "--state", rig.directory / "state", rules], check=True)
    impersonate(audited.bravo)
    assert wait_for_records(audit, 1)[0]["event"] == "refusal"
    assert records(rig.directory / "audit.jsonl.1") == before


def test_a_disk_that_fills_loses_and_tears_no_record(audited, audit):
    gateway = audited.gateway
    resource.prlimit(gateway.process.pid, resource.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY))
    for _ in range(50):
        migrate(audited.participating, audited.bravo)
    gateway.wait_for_log("audit_stalled", "audit.file")
    assert 0 < len(records(audit)) < 100
    resource.prlimit(gateway.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
    assert len({record["call_id"] for record in wait_for_records(audit, 100)}) == 100
    gateway.wait_for_log("audit_resumed")


def test_it_follows_reloads_and_a_file_that_cannot_be_opened_fails_one(rig, audited, audit):
    audited.config["audit"]["file"] = "absent/audit.jsonl"
    result = audited.gateway.command("reload")
    assert result.returncode == 1 and "absent" in result.stderr
    impersonate(audited.bravo)
    audited.config["audit"]["file"] = "other.jsonl"
    audited.gateway.reload()
    migrate(audited.participating, audited.bravo)
    del audited.config["audit"]
    audited.gateway.reload()
    impersonate(audited.bravo)
    audited.gateway.stop()
    assert [len(records(audit)), len(records(rig.directory / "other.jsonl"))] == [1, 2]
