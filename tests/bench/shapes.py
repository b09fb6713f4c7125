"""The worst shapes of message at one and at ten times the size, to show that time and memory grow in step."""
from harness import bodies

import traffic
from cpu import cpu_costs
from figures import Figure, ratio
from jobs import Migrations
from proxies import Mcxgw
from session import Session

# Ten times the default limits, so that the smaller size can be near them.
LIMITS = {"headers": 2560, "parts": 320, "xml_depth": 640}
# In step is 10. Caches and allocators add a little; what grows by the square would show 100.
IN_STEP = 15
IN_FLIGHT = 500  # Of the larger. Ten times as many of the smaller keep the allocator's slack as small a share.


def _with_xml(text):
    return {"body": traffic.migration_info(extension={"more": text})}


SHAPES = {
    "headers": (240, lambda size: {"headers": [f"Extension-{number}: a value" for number in range(size)]}),
    "items in comma lists": (200, lambda size: {"headers": [
        f"Resource-Priority: {', '.join(f'ns{number}.1' for number in range(size // 2))}",
        f"P-Asserted-Identity: {', '.join(f'<sip:{number}@bravo.example>' for number in range(size // 2))}"]}),
    "parts": (30, lambda size: {"body": bodies.multipart(
        traffic.migration_info(), *[bodies.Part("application/example+xml", b"<a><b>text</b></a>")] * (size - 1))}),
    "levels of XML": (60, lambda size: _with_xml("<level>" * size + "</level>" * size)),
    "XML siblings": (1000, lambda size: _with_xml('<item key="1">a</item>' * size)),
}


def _gateway(rig, size, shape):
    job = Migrations(rig, "tls", "tls")
    job.configuration["limits"] = LIMITS
    gateway = Mcxgw(job, f"{size:,}")
    gateway.driver.run(gateway.plan.closed_loop(100))
    gateway.plan = job.plan(job.message(**shape(size)))
    return gateway


def _kilobytes_in_flight(name, gateway, count):
    """The receiver answers none, so the gateway must keep them all."""
    before = gateway.resident_bytes()
    gateway.driver.run(gateway.plan.closed_loop(count, window=1, is_answered=False))
    return Figure(f"Memory in flight, {name}: {gateway.name}",
                  [(gateway.resident_bytes() - before) / count / 1e3], "kB")


def _growth(options, name, size, shape):
    with Session(options) as session:
        sizes = [size, 10 * size]
        memory = [_kilobytes_in_flight(name, _gateway(session.rig(), one, shape), IN_FLIGHT * sizes[-1] // one)
                  for one in sizes]
    with Session(options) as session:
        time = cpu_costs(session, f"CPU, {name}", [_gateway(session.rig(), one, shape) for one in sizes], 100, window=4)
    return [*time, *memory, ratio(f"CPU at ten times the {name}", *reversed(time), must=IN_STEP, aim=10),
            ratio(f"Memory at ten times the {name}", *reversed(memory), must=IN_STEP, aim=10)]


def _measure(key, name):
    def measure(session):
        return _growth(session.options, name, *SHAPES[name])
    measure.__name__, measure.__doc__ = key, f"time and memory at {SHAPES[name][0]:,} {name}, and at ten times as many"
    return measure


MEASURES = list(map(_measure, ["headers", "commas", "parts", "deep", "wide"], SHAPES))
