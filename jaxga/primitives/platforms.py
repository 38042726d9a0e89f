"""The platform for which code is being traced. It picks among formulas that give the same values.

The engine names its device's platform. Anywhere else, such as under a user's own `jit`, it is JAX's default one.
A wrong guess costs only speed.
"""

import contextlib
from collections.abc import Iterator

import jax

# JAX keeps this for each thread, and traces a function anew when it differs.
_named = jax.make_user_context(None)


@contextlib.contextmanager
def tracing_for(platform: str) -> Iterator[None]:
    """Trace the formulas that suit `platform`, which is a device's: "cpu", "gpu" or "tpu"."""
    with _named(platform):
        yield


def on_cpu() -> bool:
    """Whether the code that is being traced is meant for a CPU."""
    return (_named.value or _default_platform()) == "cpu"


def is_named() -> bool:
    """Whether the platform is certain."""
    return _named.value is not None


def _default_platform() -> str:
    chosen = jax.default_device.value  # A device, the name of a platform, or None.
    return getattr(chosen, "platform", chosen) or jax.default_backend()
