from meanpath.script import Schedule, assets, pay, price


def autocallable(
    dates: Schedule,
    initial: list[float],
    coupon: float,
    call: float = 1.0,
    coupon_level: float = 0.7,
    knock_in: float = 0.6,
) -> None:
    """A note of 1 on the worst of its assets. Levels are shares of the initial prices.

    On each date it pays the coupon, and any that were missed, if the worst is at the coupon
    level. It is repaid early if the worst is at the call level. If it runs to the end and
    the worst is below the knock-in level, it repays only the worst.
    """
    owed = 0.0
    for date in dates:
        worst = min(price(date, asset) / start for asset, start in zip(assets, initial))
        owed += coupon
        if worst >= coupon_level:
            pay(owed, date, "coupon")
            owed = 0
        if worst >= call:
            pay(1, date, "called")
            return
    pay(1 if worst >= knock_in else worst, dates[-1], "redemption")
