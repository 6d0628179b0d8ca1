from typing import Any


class Valuation:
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
    upper: float | None
    upper_std_error: float | None
    grid_error: float | None
    paths: int
    seconds: float
    warnings: str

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
        return f"Valuation({', '.join(shown)})"
