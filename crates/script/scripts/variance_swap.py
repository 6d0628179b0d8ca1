from meanpath.script import Schedule, Time, log, pay, price


def variance_swap(
    fixings: Schedule, strike: float, fixings_a_year: float = 252.0, start: Time = 0
) -> None:
    """Pays the realized variance less the square of the strike, which is a volatility.

    The variance is the mean squared log return, annualized. The first runs from the start.
    """
    prices = [price(date) for date in [start] + fixings]
    squares = [log(now / before) ** 2 for before, now in zip(prices, prices[1:])]
    pay(fixings_a_year * sum(squares) / len(squares) - strike**2, fixings[-1], "variance")
