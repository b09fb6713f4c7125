"""CPU time for each transaction or call, in a closed loop."""
import time

from harness.protection import SharedKey

import traffic
from figures import Figure, ratio
from jobs import Calls, Crowd, Migrations
from machine import Failure
from proxies import Floor, Kamailio, Mcxgw

# Kamailio frees a transaction after 5 s. From then on it reuses its memory, and is at its fastest.
KAMAILIO_SETTLES = 5.5


def cpu_costs(session, subject, proxies, count, window=32, rounds=15):
    """A figure for each proxy. They take turns, and what one does between its turns counts towards the earlier."""
    count = session.choose(count, count // 4)
    plans = [proxy.plan.closed_loop(count, window) for proxy in proxies]
    has_kamailio = any(isinstance(proxy, Kamailio) for proxy in proxies)
    warm = time.monotonic() + session.choose(KAMAILIO_SETTLES if has_kamailio else 0, 0)
    turns = 0

    def take_turns():
        nonlocal turns
        turns += 1
        readings = []
        for proxy, plan in zip(proxies, plans):
            readings.append(proxy.cpu_seconds())
            proxy.driver.run(plan)
        return readings

    while turns == 0 or time.monotonic() < warm:
        take_turns()
    session.profile(*proxies)
    readings = [take_turns() for _ in range(session.options.rounds or session.choose(rounds, 3))]
    readings.append([proxy.cpu_seconds() for proxy in proxies])
    for proxy in proxies:
        if isinstance(proxy, Mcxgw) and proxy.metric("mcxgw_requests_total", outcome="forwarded") < turns * count:
            raise Failure(f"the metrics of {proxy.name} count fewer requests than it relayed")
    return [Figure(f"{subject}: {proxy.name}", [(b - a) / count * 1e6 for a, b in zip(own, own[1:])], "µs")
            for proxy, own in zip(proxies, zip(*readings))]


def _beside_kamailio(session, subject, job, count, must, aim, switches=(), floor=False):
    proxies = [Mcxgw(job(session.rig()))]
    if other := session.options.against:
        proxies.append(Mcxgw(job(session.rig()), "the other build", program=other))
        ours, theirs = costs = cpu_costs(session, subject, proxies, count)
        return [*costs, ratio(f"CPU over the other build's: {subject}", ours, theirs)]
    if session.options.alone:
        return cpu_costs(session, subject, proxies, count)
    proxies += [Kamailio(job(session.rig()), *switches), *([Floor(job(session.rig()))] if floor else [])]
    ours, kamailio, *_ = costs = cpu_costs(session, subject, proxies, count)
    return [*costs, ratio(f"Kamailio's CPU over ours: {subject}", kamailio, ours, must=must, aim=aim, at_least=True)]


def udp(session):
    """a migration MESSAGE and its 200 over UDP, beside Kamailio and the kernel floor"""
    return _beside_kamailio(session, "MESSAGE, UDP", Migrations, 10000, 4.5, 6, floor=True)


def tls(session):
    """the same with mutual TLS on both sides"""
    return _beside_kamailio(session, "MESSAGE, mutual TLS", lambda rig: Migrations(rig, "tls", "tls"), 8000, 5, 8)


def mixed(session):
    """the same with mutual TLS outside and UDP inside"""
    return _beside_kamailio(session, "MESSAGE, TLS to UDP", lambda rig: Migrations(rig, "tls"), 8000, 1.5, 3)


def call(session):
    """a whole call with topology hidden, beside Kamailio's topoh"""
    return _beside_kamailio(session, "Hidden call, UDP", Calls, 2500, 3.5, 5, ["CALLS"])


def scale(session):
    """1,000 partners and 10,000 ID patterns, against one of each"""
    cases = {"1 partner, 1 pattern": (1, 1), "1 partner, 10,000 patterns": (1, 10000),
             "1,000 partners, 10,000 patterns": (1000, 10000),
             "1,000 partners, 10,000 patterns, each request from another": (1000, 10000, True)}
    proxies = [Mcxgw(Crowd(session.rig(), *case), name) for name, case in cases.items()]
    one, patterns, partners, in_turn = costs = cpu_costs(session, "MESSAGE", proxies, 5000, rounds=45)
    return [*costs, ratio("CPU with 1,000 partners and 10,000 patterns, over one", partners, one, must=1.1, aim=1.0),
            ratio("CPU with all 10,000 patterns on one partner, over one", patterns, one, must=1.1, aim=1.0),
            ratio("CPU when each request comes from another of the 1,000, over one", in_turn, one, must=1.1, aim=1.0)]


def protected(rig, name, seals):
    """xmlsec1 protects the request, so every request names the same user."""
    job, key = Migrations(rig), SharedKey(rig, 0x30000001)
    job.configuration["partners"][0]["protection"] = key.settings
    ids = ("sip:u7@alpha.example", "sip:v7@bravo.example")
    checks = {"body_holds": ids, "hidden": ("EncryptedData",)}
    if seals:
        job.configuration["inside"]["protection"] = {**SharedKey(rig, 2).settings, "receive_identity": rig.alpha.psi()}
        checks = {"body_holds": ("CipherValue>", "SignatureValue>"), "hidden": (*ids, key.name)}
    gateway = Mcxgw(job, name)
    body = key.protect(rig.bravo.gateway_uri, traffic.migration_info(user="7"))
    gateway.plan = job.plan(job.message(body=body), **checks)
    return gateway


def protection(session):
    """XML protection: verifying and decrypting, and then also encrypting and signing"""
    proxies = [Mcxgw(Migrations(session.rig()), "clear"), protected(session.rig(), "opened", False),
               protected(session.rig(), "opened and protected anew", True)]
    clear, opened, sealed = costs = cpu_costs(session, "XML protection", proxies, 5000)
    return [*costs, ratio("CPU with XML opened, over clear", opened, clear),
            ratio("CPU with XML opened and protected anew, over clear", sealed, clear, must=2.2, aim=1.5)]


def large(session):
    """a MESSAGE ten times the usual size, its XML grown by further elements"""
    usual, grown = (Mcxgw(Migrations(session.rig()), name) for name in ["usual", "ten times the size"])
    (_, text), = usual.plan.requests
    element = '<note type="Normal"><mcpttString>An element that the gateway passes on</mcpttString></note>'
    body = traffic.migration_info(extension={"notes": element * (9 * len(text) // len(element))})
    grown.plan = grown.job.plan(grown.job.message(body=body))
    costs = cpu_costs(session, "MESSAGE size", [usual, grown], 5000)
    return [*costs, ratio("CPU at ten times the size, over the usual", *reversed(costs), must=10)]
