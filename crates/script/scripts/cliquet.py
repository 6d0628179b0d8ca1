from meanpath.script import Schedule, Time, pay, price


def cliquet(
    resets: Schedule, floor: float, cap: float, least: float = 0.0, start: Time = 0
) -> None:
    """Pays the sum of the returns between resets, or `least` if that is more.

    Each return is held between the floor and the cap. The first runs from the start.
    """
    prices = [price(date) for date in [start] + resets]
    gains = [min(max(now / before - 1, floor), cap) for before, now in zip(prices, prices[1:])]
    pay(max(sum(gains), least), resets[-1], "returns")
