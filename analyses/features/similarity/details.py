"""What a verdict keeps of its response bridge."""

from analyses.calculation.details import Details, StandardDetails


class BridgeDetails(StandardDetails):
    factor: float


BRIDGE = Details[BridgeDetails]("bridge")
