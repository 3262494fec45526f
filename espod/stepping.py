"""What governs the integration step, apart from the kernels that take it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StepControl:
    """Section 5.7.3, in seconds. The values of CHMIN and CHMAX are lost; these two are reconstructed."""

    step: float = 60.0  # TSTEP
    ratio: int = 8  # NRRR
    tolerance: float = 1e-9  # CER
    y_min: float = 0.1  # CYMIN, earth radii
    shortest: float = 60.0 / 1024  # CHMIN
    longest: float = 3840.0  # CHMAX
