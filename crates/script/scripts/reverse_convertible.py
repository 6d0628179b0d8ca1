from meanpath.script import Schedule, assets, pay, price


def reverse_convertible(
    dates: Schedule, initial: list[float], coupon: float, knock_in: float = 1.0
) -> None:
    """A note of 1 with a fixed coupon on each date.

    If the worst of its assets ends below the knock-in level, as a share of its initial
    price, the note repays only that share.
    """
    for date in dates:
        pay(coupon, date, "coupon")
    worst = min(price(dates[-1], asset) / start for asset, start in zip(assets, initial))
    pay(1 if worst >= knock_in else worst, dates[-1], "redemption")
