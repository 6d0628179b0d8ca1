from meanpath.script import Time, expiry, pay, price


def forward_start(start: Time, moneyness: float = 1.0, put: bool = False) -> None:
    """A call or a put whose strike is set at the start, as a multiple of the price then."""
    strike = moneyness * price(start)
    gain = strike - price(expiry) if put else price(expiry) - strike
    pay(max(gain, 0), expiry, "exercise")
