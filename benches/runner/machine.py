"""The cores that programs are pinned to, and the machine in words."""

import os
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def physical_cores() -> list[int]:
    """One usable processor for each core: two threads of one core are not two cores."""
    if sys.platform != "linux":
        return list(range(os.cpu_count() or 1))
    cores = {}
    for cpu in sorted(os.sched_getaffinity(0)):
        siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        cores[siblings.read_text() if siblings.exists() else str(cpu)] = cpu
    return list(cores.values())


@contextmanager
def pinned(cores: int) -> Iterator[None]:
    """Confines the programs started inside to the last `cores` cores, where that can be done."""
    if sys.platform != "linux":
        yield
        return
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, physical_cores()[-cores:])
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def description() -> str:
    system = f"{len(physical_cores())} cores, {platform.system()} {platform.machine()}"
    if sys.platform != "linux":
        return f"{platform.processor()}, {system}, not pinned"
    lines = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
    facts = {key.strip(): value.strip() for key, _, value in lines}
    vectors = [flag for flag in facts.get("flags", "").split() if flag in ("avx2", "avx512f")]
    return ", ".join([facts.get("model name", "An unnamed processor"), *vectors, system])
