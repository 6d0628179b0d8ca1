from meanpath.script import Time, expiry, highest, lowest, pay, price


def window_barrier(
    strike: float,
    barrier: float,
    start: Time,
    end: Time,
    up: bool,
    knock_in: bool = False,
    put: bool = False,
) -> None:
    """A call or a put whose barrier is watched only from the start to the end.

    Reaching the barrier, from below if `up`, ends the option; with `knock_in` it starts it.
    """
    touched = highest(start, end) >= barrier if up else lowest(start, end) <= barrier
    if touched == knock_in:
        gain = strike - price(expiry) if put else price(expiry) - strike
        pay(max(gain, 0), expiry, "exercise")
