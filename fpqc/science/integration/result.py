"""What integration returns."""

from dataclasses import dataclass

from fpqc.messages import Message
from fpqc.science.integration.settings import IntegrationSettings
from fpqc.science.peak import Peak
from fpqc.science.trace import Floats, Trace


@dataclass(frozen=True, eq=False)
class Integration:
    """Peaks in elution order, with what a plot of them needs.

    `trace` is the part inside the window, less the blank, and `baseline` lies on its times. A data
    system's table has no `baseline`, and no `trace` either if the file held none. `noise` is the standard
    deviation of the trace at rest, and 0 without a trace; `local_noise` is that at each of its times,
    where some stretch is noisier.
    """

    peaks: tuple[Peak, ...]
    trace: Trace | None
    baseline: Floats | None
    noise: float
    warnings: tuple[Message, ...] = ()
    local_noise: Floats | None = None
    settings: IntegrationSettings | None = None  # those under which a trace was integrated
    dip_depths: Floats | None = None  # what was added at each time to bridge dips, if there are any
