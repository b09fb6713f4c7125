"""`reload --dry-run`."""
import collections
import re

import pytest

from harness import relay, traffic
from harness.history import found, stored_border
from harness.pair import Pair
from harness.procedures import BY_IDS, IDS, PSI_ALONE, RECEIVER, ROWS, SENDER, THIRD, Slot, mc_id
from harness.store import block
from harness.traffic import ADA, BOB, CAROL

DAN = "sip:dan@alpha.example"


def dry_run(gateway):
    """Its output, and the Call-IDs that it lists as newly refused and as newly let through."""
    result = gateway.command("reload", "--dry-run")
    assert result.returncode == 0, result.stderr
    refused, _, allowed = result.stdout.partition("newly be let through")
    return result.stdout, *(set(re.findall(r"Call-ID (\S+): ", part)) for part in (refused, allowed))


def test_it_lists_the_verdicts_that_change_and_changes_nothing(rig):
    border = stored_border(rig)
    border.partner["deny_ids"] = [DAN]
    border.start()
    named, asserted = traffic.short_data(ADA, BOB), traffic.short_data("sip:eve@alpha.example", BOB, headers={
        "P-Asserted-Identity": f"<{ADA}>"})
    migration, denied = traffic.migration("request"), traffic.short_data(DAN, BOB)
    for request in named, asserted:
        relay(border.participating, request, border.bravo)
    relay(border.bravo, migration, border.participating)
    relay(border.participating, traffic.short_data(ADA, CAROL), border.charlie)
    border.participating.ask(denied)
    block(border.gateway, CAROL)
    border.participating.ask(traffic.short_data(ADA, CAROL))
    found(border.gateway, 6)

    border.partner["deny_ids"] = [ADA]
    border.config["audit"] = {"file": "new.audit"}
    text, refused, allowed = dry_run(border.gateway)
    assert refused == {request["Call-ID"] for request in (named, asserted, migration)}
    assert allowed == {denied["Call-ID"]}
    assert "on 6 requests" in text and "not_allowed, partners[bravo].deny_ids: 3 requests" in text
    assert not (rig.directory / "new.audit").exists() and "reloaded" not in border.gateway.log
    relay(border.participating, traffic.short_data(ADA, BOB), border.bravo)

    border.partner["deny_ids"] = [DAN]
    assert "no verdict changes" in dry_run(border.gateway)[0]
    del border.config["partners"][0]
    assert "unknown_source, partners: 1 request" in dry_run(border.gateway)[0]


def test_it_fails_where_a_reload_would_and_needs_no_history(border):
    assert "no change" in dry_run(border.gateway)[0]
    border.partner["enabled"] = False
    text = dry_run(border.gateway)[0]
    assert "bravo" in text and "store.file is not set" in text
    border.partner["alow"] = []
    result = border.gateway.command("reload", "--dry-run")
    assert result.returncode == 1 and "alow" in result.stderr
    assert border.gateway.metric("mcxgw_config_last_reload_successful") == 1
    border.assert_serving()


@pytest.mark.heavy
@pytest.mark.parametrize("change", [{"reach": ["user-*@bravo.example"]}, {"speaks_for": [THIRD], "deny_ids": []},
                                    {"deny_types": ["alert", "private", "affiliation"], "services": ["mcptt"]}],
                         ids=["reach", "speaks_for", "types"])
def test_it_foretells_what_a_reload_does_to_every_procedure(rig, change):
    def outcomes():
        return [pair.enter(row.request(to, row.forms[0], **changed)) in ("participating", "controlling",
                                                                         "non-controlling") or pair.record
                for row, to, changed in trials]

    def by_rule(records):
        return collections.Counter(", ".join(filter(None, [each["reason"], each.get("rule")])) for each in records)

    def listed(text):
        return {rule: int(count) for rule, count in re.findall(r"^  (\S.*): (\d+) requests?$", text, re.MULTILINE)}

    rows = [row for row in ROWS.values() if row.routed_by in (IDS, PSI_ALONE)]
    trials = [(row, to, {}) for row in rows for to in (row.function, BY_IDS)]
    trials += [(row, row.function, {name: mc_id(slot.kind, domain, user)})
               for row in rows for name, slot in row.fields.items() if isinstance(slot, Slot)
               for domain, user in [(THIRD, "1"), (RECEIVER if slot.domain == RECEIVER else SENDER, "banned")]]
    pair = Pair(rig)
    pair.bravo.config["store"] = {"file": "store.db"}
    pair.start()
    before = outcomes()
    found(pair.bravo.gateway, len(trials), "--limit", 9999)
    pair.bravo.partner.update(change)
    refused, _, allowed = dry_run(pair.bravo.gateway)[0].partition("newly be let through")
    pair.bravo.gateway.reload()
    changed = [(old, new) for old, new in zip(before, outcomes()) if (old is True) != (new is True)]
    assert len(changed) > 20
    assert listed(refused) == by_rule(new for old, new in changed if old is True)
    assert listed(allowed) == by_rule(old for old, new in changed if new is True)
