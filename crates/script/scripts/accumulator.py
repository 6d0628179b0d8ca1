from meanpath.script import Schedule, pay, price


def accumulator(fixings: Schedule, strike: float, knock_out: float, leverage: float = 2.0) -> None:
    """Buys one share at the strike on each fixing, or `leverage` shares where that loses.

    It ends, with no purchase, on the first fixing at or above the knock-out level.
    """
    for date in fixings:
        if price(date) >= knock_out:
            return
        shares = leverage if price(date) < strike else 1
        pay(shares * (price(date) - strike), date, "purchase")
