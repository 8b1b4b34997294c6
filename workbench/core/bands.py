"""The pass band of a filter."""

from dataclasses import dataclass, replace

from workbench.core.errors import InputError


@dataclass(frozen=True)
class Band:
    """A Butterworth filter. Without one of its corners it is a low- or high-pass; without both it does nothing."""

    low_hz: float | None = None
    high_hz: float | None = None
    order: int = 4
    zero_phase: bool = False

    def __post_init__(self) -> None:
        if self.low_hz and self.high_hz and self.low_hz >= self.high_hz:
            raise InputError(f"The lower corner ({self.low_hz:g} Hz) must be below the upper ({self.high_hz:g} Hz).")

    def __bool__(self) -> bool:
        return bool(self.low_hz or self.high_hz)

    def __str__(self) -> str:
        if self.low_hz and self.high_hz:
            return f"{self.low_hz:g}–{self.high_hz:g} Hz"
        if self.low_hz:
            return f"above {self.low_hz:g} Hz"
        return f"below {self.high_hz:g} Hz" if self.high_hz else "unfiltered"

    @property
    def settling_s(self) -> float:
        """How long the filter remembers, to about a part in 10⁵."""
        if not self:
            return 0.0
        low_hz = self.low_hz or self.high_hz or 1.0
        narrowest_hz = min(low_hz, (self.high_hz - low_hz) / 2) if self.low_hz and self.high_hz else low_hz
        return 2 * self.order / narrowest_hz

    def within(self, rate_hz: float) -> tuple["Band", str]:
        """What a channel of this rate allows, and what to tell the user if that is less."""
        nyquist_hz = rate_hz / 2
        if self.low_hz and self.low_hz >= nyquist_hz:
            allowed = replace(self, low_hz=None, high_hz=None)
        elif self.high_hz and self.high_hz >= nyquist_hz:
            allowed = replace(self, high_hz=None)
        else:
            return self, ""
        return allowed, (
            f"The filter {self} reaches {nyquist_hz:.4g} Hz, the Nyquist frequency of some channels, "
            f"so those are {'filtered ' * bool(allowed)}{allowed}."
        )
