"""Where the programs of Python objectives run.

A call of such an objective holds one of its device's threads. An objective that used JAX on the same device, to run
an inner search for example, could wait for that thread for ever. So each job borrows a CPU device with threads of
its own.
"""

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import jax
from jaxlib import xla_client

from jaxga.aliases import JaxInternal
from jaxga.core.relay import Relay
from jaxga.engine.job import Job


class Placed(NamedTuple):
    job: Job
    device: jax.Device


class _Seat(NamedTuple):
    device: jax.Device
    relay: Relay
    """The programs compiled for the device call this, and so serve whichever objective sits here."""


_free_seats: list[_Seat] = []


@contextlib.contextmanager
def placed(job: Job, device: jax.Device) -> Iterator[Placed]:
    """The job on `device`, unless it has a Python objective."""
    if job.host is None:
        yield Placed(job, device)
        return
    try:
        seat = _free_seats.pop()
    except IndexError:
        client: JaxInternal = xla_client.make_cpu_client(num_devices=1)
        seat = _Seat(client.local_devices()[0], Relay())
    try:
        with seat.relay.connected_to(job.host):
            yield Placed(dataclasses.replace(job, problem=job.problem.relayed(seat.relay)), seat.device)
    finally:
        _free_seats.append(seat)
