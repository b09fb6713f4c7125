"""Pinned processes, and what the kernel says that they use."""
import contextlib
import os
import platform
import re
import signal
import subprocess
from pathlib import Path

from harness import MCXGW, REPOSITORY

CORES = sorted(os.sched_getaffinity(0))
PROXY_CORE, DRIVER_CORE = CORES[0], CORES[-1]
KAMAILIO = "/usr/sbin/kamailio"


class Failure(Exception):
    """The run has no figures to give."""


def tool(name):
    return REPOSITORY / "build" / "tests" / "bench" / name


def start(rig, core, command, **options):
    """A process that stays on one core, and ends with the rig, as do its children."""
    process = subprocess.Popen(["taskset", "-c", str(core), *map(str, command)], cwd=rig.directory, process_group=0,
                               **{"stdin": subprocess.DEVNULL, **options})
    rig.callback(process.wait)
    rig.callback(signal_family, process, signal.SIGKILL)
    return process


def signal_family(process, number):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, number)


def family(process):
    """The folders in /proc of a process and its children."""
    def is_member(folder):
        with contextlib.suppress(ProcessLookupError):
            return os.getpgid(int(folder.name)) == process.pid
    return [folder for folder in Path("/proc").glob("[0-9]*") if is_member(folder)]


def cpu_seconds(process):
    """Time on a CPU, in user space and in the kernel, of every thread of the family."""
    return sum(int(path.read_text().split()[0])
               for folder in family(process) for path in folder.glob("task/*/schedstat")) / 1e9


def resident_bytes(process):
    """A family's processes share pages, so there each page is divided among all who map it."""
    folders = family(process)
    field = "Rss" if len(folders) == 1 else "Pss"
    return 1024 * sum(int(_field(folder / "smaps_rollup", field).split()[0]) for folder in folders)


def is_release_build():
    cache = MCXGW.parent / "CMakeCache.txt"
    return not cache.exists() or "CMAKE_BUILD_TYPE:STRING=Release\n" in cache.read_text()


def description():
    cpu = Path("/proc/cpuinfo")
    kind = "virtual " if "hypervisor" in cpu.read_text() else ""
    memory = int(_field(Path("/proc/meminfo"), "MemTotal").split()[0]) / 2**20
    kamailio = " ".join(subprocess.check_output([KAMAILIO, "-v"], text=True).split()[1:3]).capitalize()
    return (f"{_field(cpu, 'model name') or platform.machine()}, {len(CORES)} {kind}cores, {memory:.0f} GiB, "
            f"Linux {platform.release().split('-')[0]}, {platform.freedesktop_os_release()['PRETTY_NAME']}; "
            f"{subprocess.check_output([MCXGW, '--version'], text=True).strip()}, {kamailio}")


def _field(path, name):
    found = re.search(rf"^{name}\s*:\s*(.*)", path.read_text(), re.MULTILINE)
    return found and found[1]
