"""Timing: the machine's description, pinned cores, and fresh processes."""

import importlib.metadata
import json
import os
import platform
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import jax

from experiments.lab import ROOT


def description(*packages: str) -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    device, cpu = jax.devices()[0], f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores"
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in ("jax", *packages))
    return f"{cpu}; back end {device.platform} ({device.device_kind}); Python {platform.python_version()}, {versions}"


def in_new_process(function: Any, *arguments: Any, cores: int = 1) -> Any:
    """`function(*arguments)` in a fresh, pinned interpreter. Arguments and result pass as JSON."""
    module = sys.modules[function.__module__].__spec__.name  # type: ignore[union-attr]
    # The child pins itself before it imports anything that starts threads.
    code = (
        "import json, os, sys\n"
        f"if hasattr(os, 'sched_setaffinity'): os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:{cores}])\n"
        f"from {module} import {function.__name__} as function\n"
        "print('\\n' + json.dumps(function(*json.loads(sys.argv[1]))))"
    )
    output = subprocess.run(
        [sys.executable, "-c", code, json.dumps(arguments)], cwd=ROOT, check=True, stdout=subprocess.PIPE
    )
    return json.loads(output.stdout.splitlines()[-1])


def peak_megabytes() -> float:
    """This process's largest resident memory so far."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's ru_maxrss starts from the parent's.
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
