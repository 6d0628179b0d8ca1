"""Writes joe-kuo-21201.bin and ../tests/scipy-sobol.csv from an installed SciPy.

The binary file has a record for each dimension after the first, in little-endian bit order:
19 bits of primitive polynomial, then each odd initial number m(k) without its last bit, in
k - 1 bits.
"""

from pathlib import Path

import numpy as np
import scipy
from scipy.stats import qmc

HERE = Path(__file__).parent


def write_direction_numbers() -> None:
    numbers = np.load(Path(scipy.__file__).parent / "stats" / "_sobol_direction_numbers.npz")
    bits: list[int] = []
    for polynomial, initial in zip(numbers["poly"][1:], numbers["vinit"][1:], strict=True):
        fields = [(int(polynomial), 19)]
        fields += [(int(initial[k]) >> 1, k) for k in range(int(polynomial).bit_length() - 1)]
        bits += [value >> bit & 1 for value, width in fields for bit in range(width)]
    (HERE / "joe-kuo-21201.bin").write_bytes(np.packbits(bits, bitorder="little").tobytes())


def write_test_sample() -> None:
    lines = ["index,dimension,value"]
    for index in (0, 1, 2, 7, 100, 1023, 65_537, 699_050):
        sobol = qmc.Sobol(21_201, scramble=False)
        point = (sobol.fast_forward(index) if index else sobol).random(1)[0]
        for dimension in (0, 1, 2, 9, 99, 1110, 9999, 21_200):
            lines.append(f"{index},{dimension},{float(point[dimension])!r}")
    (HERE.parent / "tests" / "scipy-sobol.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    write_direction_numbers()
    write_test_sample()
