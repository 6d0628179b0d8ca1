from meanpath.script import Schedule, pay, price


def target_redemption_forward(
    fixings: Schedule, strike: float, target: float, leverage: float = 2.0
) -> None:
    """Buys one unit at the strike on each fixing, or `leverage` units where that loses.

    It ends once the gains add up to the target. The last gain is cut to meet it.
    """
    gained = 0.0
    for date in fixings:
        gain = price(date) - strike
        if gain < 0:
            pay(leverage * gain, date, "loss")
        elif gained + gain < target:
            pay(gain, date, "gain")
            gained += gain
        else:
            pay(target - gained, date, "target")
            return
