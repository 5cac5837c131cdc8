"""`make bench`: --coefficient-bits beside Sollya's fpminimax. Exits 1 if Sollya is ever better."""

import sys

import sinesmith
from support.sollya import fpminimax

SHOWN = ((5, 8), (5, 12), (5, 15), (7, 12), (7, 15), (11, 24))


def error(**options):
    return sinesmith.design(sinesmith.spec(**options)).max_abs_error


def main():
    gains = {}
    print("| degree | bits | Sollya | sinesmith |\n| --- | --- | --- | --- |")
    for degree in range(3, 16, 2):
        for bits in (8, 12, 15, 20, 24, 30):
            theirs = fpminimax(degree, bits)[1]
            ours = error(degree=degree, coefficient_bits=bits)
            gains[degree, bits] = theirs / ours
            if (degree, bits) in SHOWN:
                print(f"| {degree} | {bits} | {theirs:.5g} | {ours:.5g} |")
    better = {case: gain for case, gain in gains.items() if gain > 1 + 1e-6}
    worse = [case for case, gain in gains.items() if gain < 1 - 1e-6]
    print(f"\nOf {len(gains)} cases, worse in {worse or 'none'}; better in {len(better)}:")
    print(", ".join(f"{d}/{b}: {gain:.3f}x" for (d, b), gain in better.items()))
    return bool(worse)


if __name__ == "__main__":
    sys.exit(main())
