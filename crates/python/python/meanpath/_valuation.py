from typing import Any


class _Row:
    """Each column is an attribute, and an item."""

    def __init__(self, columns: dict[str, Any]) -> None:
        self.__dict__ = columns

    def __getitem__(self, column: str) -> Any:
        return self.__dict__[column]

    def to_dict(self) -> dict[str, Any]:
        """Every column, by its name."""
        return dict(self.__dict__)

    def __repr__(self) -> str:
        shown = (
            f"{name}={value!r}"
            for name, value in self.__dict__.items()
            if value not in (None, "")
            and name not in ("settings", "version")
            and "_ci_" not in name
        )
        return f"{type(self).__name__}({', '.join(shown)})"


class Valuation(_Row):
    """One result row. Each column is an attribute; a figure that does not apply is `None`.

    A row of an experiment also has `contract`, `method` and each swept key, such as
    `row["contract.strike"]`.
    """

    contract: str
    method: str
    engine: str
    settings: str
    seed: int | None
    version: str
    price: float
    std_error: float | None
    ci_low: float | None
    ci_high: float | None
    bias: float | None
    delta: float | None
    delta_std_error: float | None
    delta_ci_low: float | None
    delta_ci_high: float | None
    gamma: float | None
    gamma_std_error: float | None
    gamma_ci_low: float | None
    gamma_ci_high: float | None
    vega: float | None
    vega_std_error: float | None
    vega_ci_low: float | None
    vega_ci_high: float | None
    rho: float | None
    rho_std_error: float | None
    rho_ci_low: float | None
    rho_ci_high: float | None
    theta: float | None
    theta_std_error: float | None
    theta_ci_low: float | None
    theta_ci_high: float | None
    lower_bound: float | None
    lower_bound_std_error: float | None
    upper: float | None
    upper_std_error: float | None
    grid_error: float | None
    paths: int
    seconds: float
    warnings: str


class Flow(_Row):
    """All that a script pays at one time under one label.

    `probability` is the chance that it is not 0, and `expected` its mean over all paths.
    `std_error` is that of the `present_value`. `date` is given where the market has one.
    """

    time: float
    label: str
    probability: float
    expected: float
    present_value: float
    std_error: float | None
    date: str | None
    warnings: str
