"""`make bench`: --coefficient-bits beside Sollya's fpminimax. Exits 1 if Sollya is ever better."""

import sys

import sinesmith
from support.sollya import FITS, fpminimax, fpminimax_error

SHOWN = ((5, 8), (5, 12), (5, 15), (7, 12), (7, 15), (11, 24))


def error(**options):
    return sinesmith.design(sinesmith.spec(**options)).max_abs_error


def of_formulas():
    """Whether Sollya is ever better."""
    print("\n| formula | domain | degree | bits | Sollya | sinesmith |\n" + "| --- " * 6 + "|")
    behind = False
    for formula, domain, degree, bits in FITS:
        theirs = fpminimax_error(formula, domain, degree, bits)
        ours = error(expression=formula, domain=domain, degree=degree, coefficient_bits=bits)
        cells = (f"`{formula}`", f"{domain[0]} to {domain[1]}", degree, bits)
        print(f"| {' | '.join(map(str, cells))} | {theirs:.5g} | {ours:.5g} |")
        behind |= ours > theirs * (1 + 1e-6)
    return behind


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
    return any([worse, of_formulas()])


if __name__ == "__main__":
    sys.exit(main())
