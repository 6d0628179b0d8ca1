from meanpath.script import Time, expiry, highest, lowest, pay


def touch(
    barrier: float, up: bool, cash: float = 1.0, no_touch: bool = False, start: Time = 0
) -> None:
    """Pays cash at expiry if the price has reached the barrier, from below if `up`.

    With `no_touch` it pays if the price has not.
    """
    touched = highest(start, expiry) >= barrier if up else lowest(start, expiry) <= barrier
    if touched != no_touch:
        pay(cash, expiry, "cash")
