"""Sollya's fpminimax, as the peer of --coefficient-bits."""

from support.kernels import run


def fpminimax(degree, bits):
    """The polynomial in u as Sollya prints it, and its worst error."""
    powers = ",".join(map(str, range(1, degree + 1, 2)))
    script = f"""
        verbosity = 0!; prec = 200!; f = sin(pi * x / 2); span = [2^-30; 1];
        p = fpminimax(f, [|{powers}|], [|{bits}...|], span, fixed, absolute);
        print(p); print(dirtyinfnorm(p - f, span)); quit;
    """
    *_, formula, error = run("sollya", input=script.encode()).decode().strip().split("\n")
    return formula, float(error)


# Formula, domain, degree and fractional bits.
FITS = [
    ("exp(x)", (0, 1), 4, 12),
    ("exp(-x^2)", (0, 2), 6, 14),
    ("log(1+x)", (0, 1), 5, 15),
    ("log2(x)", (1, 2), 4, 16),
    ("sqrt(x)", (0.25, 1), 3, 10),
    ("1/x", (1, 2), 5, 12),
    ("atan(x)", (0, 1), 7, 24),
    ("tan(x)", (-1, 1), 7, 16),
    ("erf(x)", (0, 3), 6, 20),
    ("tanh(x)", (0, 4), 5, 18),
    ("2^x", (-0.5, 0.5), 3, 8),
    ("asin(x)", (0, 0.5), 5, 22),
    ("x^2.2", (0.125, 1), 3, 8),
    ("cos(x)/(2+x)", (-1, 3), 8, 20),
]


def fpminimax_error(formula, domain, degree, bits):
    script = f"""
        verbosity = 0!; prec = 200!; f = {formula}; span = [{domain[0]}; {domain[1]}];
        p = fpminimax(f, {degree}, [|{bits}...|], span, fixed, absolute);
        print(dirtyinfnorm(p - f, span)); quit;
    """
    return float(run("sollya", input=script.encode()).split()[-1])
