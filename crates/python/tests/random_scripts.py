"""Writes random scripts that use the whole subset, and never look ahead."""

import random

NUMBERS = ["x", "y", "z"]


class Writer:
    def __init__(self, seed):
        self.dice = random.Random(seed)
        self.labels = 0

    def pick(self, *options):
        """One of the options, which is called if it is a function."""
        option = self.dice.choice(options)
        return option() if callable(option) else option

    def price(self, time):
        asset = self.pick("0", "1", "leg", "assets[-1]")
        return f"price({self.pick(time, time, time, f'min({time}, 0)', 'dates[0]')}, {asset})"

    def constant(self):
        return self.pick("0", "1", "2", "-3", "0.5", "1.1", "level", "count", "True", "len(dates)")

    def number(self, time, depth):
        if depth == 0:
            return self.pick(
                *NUMBERS,
                self.constant,
                lambda: self.price(time),
                lambda: self.price(time),
                lambda: f"kept[{self.pick(0, 1, 2, -1)}]",
            )

        def one():
            return self.number(time, self.dice.randrange(depth))

        def test():
            return self.test(time, depth - 1)

        def items():
            return self.items(time, depth - 1)

        return self.pick(
            lambda: f"({one()} {self.pick('+', '-', '*')} {one()})",
            lambda: f"{one()} {self.pick('+', '-', '*')} {one()}",
            lambda: f"{one()} / {self.price(time)}",
            lambda: f"({one()} {self.pick('/', '//', '%')} {self.pick(one, '0.3', '-0.7', '2')})",
            lambda: f"-{one()}",
            lambda: f"({one()}) ** {self.pick(0, 2, 3)}",
            lambda: f"{self.price(time)} ** {self.pick('-1', '0.5', '1.7', 'level')}",
            lambda: f"{self.pick('min', 'max')}({one()}, {one()})",
            lambda: f"{self.pick('min', 'max', 'sum')}({items()})",
            lambda: f"sorted({items()}, reverse={self.pick(True, False)})[{self.pick(0, -1)}]",
            lambda: f"abs({one()})",
            lambda: f"exp(min({one()}, 2))",
            lambda: f"{self.pick('log', 'sqrt')}({self.pick(one, f'abs({one()}) + 0.1')})",
            lambda: f"(log(x) if x > 0 else {one()})",
            lambda: f"({one()} if {test()} else {one()})",
            lambda: f"({test()} {self.pick('and', 'or')} {one()})",
            lambda: f"({test()})",
            lambda: f"sum(v for v in {items()} if v > {one()})",
            lambda: f"len([v for v in {items()} if v < level])",
            lambda: f"max((v for v in {items()} if v < level), default={one()})",
        )

    def items(self, time, depth):
        def one():
            return self.number(time, depth)

        return self.pick(
            "kept",
            lambda: f"kept[{self.pick('1:', ':2', '::-1', '::2', '-2:')}]",
            lambda: f"[{one()}, {one()}] + kept",
            lambda: f"({one()}, {one()}, {one()})",
            lambda: f"[price({time}, a) * w for a, w in zip(assets, [1, {one()}])]",
            lambda: f"[price(t, leg) for t in dates if t <= {time}]",
            lambda: f"[k * v for k, v in enumerate(reversed(kept), {self.pick(0, 1)})]",
        )

    def test(self, time, depth):
        def one():
            return self.number(time, depth)

        def sign():
            return self.pick("<", "<=", ">", ">=")

        simple = [
            lambda: f"{self.price(time)} {sign()} {self.pick('level', '1', '0.9', one)}",
            lambda: f"{self.price(time)} {sign()} {self.price(time)}",
            lambda: f"{one()} {self.pick(sign, '==', '!=')} {one()}",
            lambda: f"0.8 {sign()} {self.price(time)} {sign()} {one()}",
            lambda: f"{self.pick('any', 'all')}(v {sign()} 1 for v in {self.items(time, 0)})",
            lambda: self.pick("flag", "hit", "x", "style == 'put'"),
        ]
        if depth == 0 or self.dice.random() < 0.6:
            return self.pick(*simple)
        first, second = self.test(time, depth - 1), self.test(time, depth - 1)
        return self.pick(f"not {first}", f"{first} and {second}", f"({first} or {second})")

    def block(self, time, depth, in_loop, may_leave=False):
        lines = []
        for _ in range(self.dice.randint(1, 3)):
            lines += self.statement(time, depth, in_loop)
        if may_leave and self.dice.random() < 0.35:
            lines.append(self.pick("return", "break", "continue") if in_loop else "return")
        return [f"    {line}" for line in lines]

    def statement(self, time, depth, in_loop):
        def one():
            return self.number(time, self.dice.randint(0, 3))

        def branches():
            lines = []
            for word in ["if"] + ["elif"] * self.dice.randint(0, 1):
                lines += [f"{word} {self.test(time, 2)}:"]
                lines += self.block(time, depth - 1, in_loop, may_leave=True)
            if self.dice.random() < 0.5:
                lines += ["else:", *self.block(time, depth - 1, in_loop)]
            return lines

        def loop():
            head = self.pick("for j in range(count):", "for j, y in enumerate(kept[:2]):")
            return [head, *self.block(time, depth - 1, True)]

        simple = [
            lambda: [f"{self.pick(*NUMBERS)} {self.pick('=', '=', '+=', '-=')} {one()}"],
            lambda: [f"{self.pick('kept', 'same')}[{self.pick(0, 1, -1)}] = {one()}"],
            lambda: [f"kept[1] {self.pick('+=', '*=')} {self.price(time)}"],
            lambda: [self.pick(f"x, y = y, {one()}", f"z, kept[0] = {one()}, z", "x, y, z = kept")],
            lambda: [f"hit = {self.pick('hit or ', '')}{self.test(time, 1)}"],
            lambda: [self.payment(one(), time)],
            lambda: [self.payment(one(), time)],
        ]
        return self.pick(*simple, *([branches] * 4 + [loop] if depth else []))

    def payment(self, amount, time):
        self.labels += 1
        return f"pay({amount}, {self.pick(time, 'expiry')}, 'p{self.labels}')"

    def script(self):
        """Its first payment reads every price, so that the simulation draws them all."""
        body = [
            "pay(sum(price(t, a) for t in dates for a in assets), expiry, 'all')",
            "x, y, z, hit = 1, 0.5, price(min(dates[0], 0), leg), False",
            "kept = same = [0, level, 1.5]",
            "for date in dates:",
            *self.block("date", 3, True),
            *self.block("date", 2, True),
            *self.statement("dates[-1]", 2, False),
            "pay(x + 2 * y + 3 * z + sum(same) + hit, expiry, 'state')",
        ]
        head = (
            "def f(dates: Schedule, level: float, count: int, flag: bool, leg: Asset, style: str):"
        )
        return "\n    ".join([head, *body]) + "\n"
