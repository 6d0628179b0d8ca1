from meanpath.script import Schedule, assets, issuer_calls, pay, price


def callable_note(
    dates: Schedule, initial: list[float], coupon: float, knock_in: float = 0.6
) -> None:
    """A reverse convertible that its issuer may repay at par after any coupon but the last."""
    for date in dates:
        worst = min(price(date, asset) / start for asset, start in zip(assets, initial))
        pay(coupon, date, "coupon")
        if date < dates[-1] and issuer_calls(date):
            pay(1, date, "called")
            return
    pay(1 if worst >= knock_in else worst, dates[-1], "redemption")
