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
