"""Gives an instrumented mcxgw each kind of traffic. It writes its profile as it stops, so it is stopped in order."""
import types

import cpu
from deployment import Deployment
from jobs import Calls, Migrations
from machine import Failure
from proxies import Mcxgw
from session import Session

EACH = 10_000


def with_everything_on(rig):
    gateway = Mcxgw(Deployment(rig))
    return gateway, gateway.job.plans().values()


def with_one_plan(gateway):
    return gateway, [gateway.plan]


for start in [lambda rig: with_one_plan(Mcxgw(Migrations(rig))),
              lambda rig: with_one_plan(Mcxgw(Migrations(rig, "tls", "tls"))),
              lambda rig: with_one_plan(Mcxgw(Calls(rig))),
              lambda rig: with_one_plan(cpu.protected(rig, "protected", True)), with_everything_on]:
    with Session(types.SimpleNamespace()) as session:
        gateway, plans = start(session.rig())
        for plan in plans:
            gateway.driver.run(plan.closed_loop(EACH // len(plans)))
        gateway.driver.stop()
        gateway.process.terminate()
        if gateway.process.wait(60) != 0:
            raise Failure(f"{gateway.name} did not stop in order")
