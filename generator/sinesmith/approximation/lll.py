"""Lattice reduction: the small changes to several coefficients that barely move a curve."""

from collections.abc import Sequence

from sinesmith.approximation.numerics import Real, mp


def reduced_moves(vectors: Sequence[Sequence[Real]]) -> list[list[int]]:
    """Integer combinations of `vectors` that are short and nearly orthogonal (LLL)."""
    count = len(vectors)
    moves = [[int(i == j) for j in range(count)] for i in range(count)]
    # Row i holds move i in the orthonormal basis that Gram-Schmidt builds from the moves.
    lower = [[mp.zero] * count for _ in range(count)]
    for i in range(count):
        for j in range(i + 1):
            left = mp.fdot(vectors[i], vectors[j]) - mp.fdot(lower[i][:j], lower[j][:j])
            lower[i][j] = mp.sqrt(abs(left)) if i == j else left / lower[j][j]
    index = 1
    for _ in range(10_000):
        if index >= count:
            break
        for other in range(index - 1, -1, -1):
            if times := int(mp.nint(lower[index][other] / lower[other][other])):
                for rows in (moves, lower):
                    pairs = zip(rows[index], rows[other], strict=True)
                    rows[index] = [a - times * b for a, b in pairs]
        before = index - 1
        along, across = lower[index][before], lower[index][index]
        length = mp.hypot(along, across)
        if length >= 0.87 * abs(lower[before][before]):
            index += 1
            continue
        for rows in (moves, lower):
            rows[before], rows[index] = rows[index], rows[before]
        for row in lower[before:]:  # a rotation makes the matrix triangular again
            a, b = row[before], row[index]
            row[before] = (along * a + across * b) / length
            row[index] = (along * b - across * a) / length
        index = max(before, 1)
    return moves
