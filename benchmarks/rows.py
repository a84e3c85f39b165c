"""One line of the benchmark's table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    quantity: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and self.value >= (self.at_least or 0)

    def __str__(self) -> str:
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        target = ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound)
        verdict = ("yes" if self.met else "NO") if target else ""
        digits = f"{self.value:.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"| {self.quantity} | {digits} {self.unit} | {target} | {verdict} |"
