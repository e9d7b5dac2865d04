"""A constraint on the mean of a response, or on a pooled mean or quantile."""

from typing import Any

import attrs


@attrs.frozen(repr=False)
class Constraint:
    """What `simsel.at_least` returns, with a `sign` of 1; or `simsel.at_most`, with a `sign` of -1."""

    limit: float
    tolerance: float
    sign: float
    bounds: tuple[float, float] | None = None
    pooled: bool = False
    quantile: float | None = None

    def slack(self, values: Any) -> Any:
        """How far inside the limit these values are."""
        return self.sign * (values - self.limit)

    def text(self, response: str) -> str:
        """As in "wait <= 5"."""
        relation = ">=" if self.sign > 0 else "<="
        return f"{response} {relation} {self.limit:.10g}"

    def __repr__(self) -> str:
        function = "at_least" if self.sign > 0 else "at_most"
        arguments = f"{self.limit}, tolerance={self.tolerance}"
        if self.bounds is not None:
            arguments += f", bounds={self.bounds}"
        if self.quantile is not None:
            arguments += f", quantile={self.quantile}"
        elif self.pooled:
            arguments += ", pooled=True"
        return f"simsel.{function}({arguments})"
