"""Many small least-squares problems at once. The last axis always counts the nodes.

A triangle R has shape (m + 1, m + 1, n). It is the QR factor of m columns and the readings, with
√ridge·I stacked below the columns, so R[m, m]² is the least penalised sum of squares.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..checks import Array

# Columns of this many numbers stay in the processor's cache.
_BLOCK = 32768
# Columns this large come from an overflow in a basis, at θ that no data support.
_HUGE = 1e100


def blocks(rows: int, nodes: int) -> Iterator[slice]:
    size = max(16, _BLOCK // max(rows, 1))
    return (slice(first, first + size) for first in range(0, nodes, size))


def factorise(
    columns: Sequence[Array], y: Array, root_weight: Array, ridge: Array | float, nodes: int
) -> tuple[Array, Array]:
    """The triangle and the weighted residuals (rows + m, nodes), by modified Gram–Schmidt."""
    m, rows = len(columns), len(y)
    work = np.zeros((m + 1, rows + m, nodes))
    for j, column in enumerate(columns):
        np.multiply(column, root_weight, out=work[j, :rows])
        work[j, rows + j] = np.sqrt(ridge)
    work[m, :rows] = y * root_weight
    triangle = np.zeros((m + 1, m + 1, nodes))
    with np.errstate(invalid="ignore", over="ignore"):
        for j in range(m + 1):
            products = np.einsum("un,kun->kn", work[j], work[j:])
            length = np.sqrt(products[0])
            triangle[j, j] = np.where(length < _HUGE, length, np.nan) if j < m else length
            if j < m:
                triangle[j, j + 1 :] = products[1:] / triangle[j, j]
                work[j + 1 :] -= work[j] * (triangle[j, j + 1 :] / length)[:, None]
    return triangle, work[m]


def spectrum(triangle: Array) -> tuple[Array, Array]:
    """The eigenvalues of RRᵀ for the m columns, and the readings' squared part along each."""
    m = len(triangle) - 1
    upper, readings = triangle[:m, :m], triangle[:m, m]
    values, vectors = np.linalg.eigh(np.einsum("ikn,jkn->nij", upper, upper))
    return values.T.copy(), np.einsum("nij,in->jn", vectors, readings, order="C") ** 2


def polynomials(triangle: Array, sizes: Array) -> tuple[Array, Array]:
    """D(x) and D(x)·(Q(x) − Q(0)) for a further ridge x: coefficients (m + 1, n) of x⁰ … xᵐ.

    D = det(RᵀR + x·I)/Π sizes, and Q is the least penalised sum of squares. By Cauchy and Binet,
    each subset of the columns adds its squared volume, times x for each column left out. No term
    is negative, so nothing cancels.
    """
    m, nodes = len(triangle) - 1, triangle.shape[-1]
    if m == 1:  # the commonest case, written out for speed
        squares = triangle[0] ** 2 / sizes
        return np.array([squares[0], 1 / sizes[0]]), np.array([np.zeros(nodes), squares[1]])
    # (subsets, columns to come and the readings, m, n), less their parts along the subset.
    rest, volumes = triangle[:m].transpose(1, 0, 2)[None], np.ones((1, nodes))
    left_out = np.zeros(1, dtype=int)
    for size in sizes:
        column, rest = rest[:, 0], rest[:, 1:]
        squares = np.einsum("sun,sun->sn", column, column)
        along = np.einsum("sun,skun->skn", column, rest) / squares[:, None]
        rest = np.concatenate([rest - along[:, :, None] * column[:, None], rest])
        volumes = np.concatenate([volumes * (squares / size), volumes / size])
        left_out = np.concatenate([left_out, left_out + 1])
    misfits = np.einsum("sun,sun->sn", rest[:, 0], rest[:, 0])
    misfits[0] = 0  # all the columns together leave nothing but rounding
    by_power = (left_out == np.arange(m + 1)[:, None]).astype(float)
    return by_power @ volumes, by_power @ (volumes * misfits)


def add_row(triangle: Array, row: Array, first: int = 0) -> None:
    """Rotate one more row, zero before `first`, into the triangle. Overwrites both."""
    m = len(row) - 1
    for j in range(first, m):
        length = np.sqrt(triangle[j, j] ** 2 + row[j] ** 2)
        cosine, sine = triangle[j, j] / length, row[j] / length
        upper = cosine * triangle[j, j + 1 :] + sine * row[j + 1 :]
        row[j + 1 :] = cosine * row[j + 1 :] - sine * triangle[j, j + 1 :]
        triangle[j, j], triangle[j, j + 1 :] = length, upper
    triangle[m, m] = np.sqrt(triangle[m, m] ** 2 + row[m] ** 2)


def ridged(triangle: Array, ridge: Array) -> Array:
    """A copy with a further `ridge` (n,) on every amplitude."""
    triangle = triangle.copy()
    for j in range(len(triangle) - 1):
        row = np.zeros_like(triangle[0])
        row[j] = np.sqrt(ridge)
        add_row(triangle, row, first=j)
    return triangle


def solve(triangle: Array, shift: Array | float = 0.0) -> Array:
    """The amplitudes (m, n) that fit best, moved by `shift` standard errors of unit noise."""
    m = len(triangle) - 1
    amplitudes = triangle[:m, m] + shift
    for j in reversed(range(m)):
        amplitudes[j] /= triangle[j, j]
        amplitudes[:j] -= triangle[:j, j] * amplitudes[j]
    return amplitudes


def project(triangle: Array, columns: Sequence[Array]) -> tuple[Array, Array]:
    """The fitted signal at new settings, and its variance for unit noise. Each (settings, n)."""
    m = len(triangle) - 1
    if not m:
        return columns[0], np.zeros(np.broadcast_shapes(columns[0].shape, triangle.shape[2:]))
    whitened: list[Array] = []
    for j, column in enumerate(columns[:m]):
        for k in range(j):
            column = column - triangle[k, j] * whitened[k]
        whitened.append(column / triangle[j, j])
    mean, variance = whitened[0] * triangle[0, m], whitened[0] ** 2
    for j in range(1, m):
        mean = mean + whitened[j] * triangle[j, m]
        variance = variance + whitened[j] ** 2
    return (mean + columns[m] if len(columns) > m else mean), variance


def without_fixed_part(columns: Sequence[Array], m: int, y: Array) -> tuple[Sequence[Array], Array]:
    """The m columns that have amplitudes, and what of `y` is left for them to fit."""
    return (columns[:m], y - columns[m]) if len(columns) > m else (columns, y)


def about_centre(
    columns: Sequence[Array], centre: Array, y: Array
) -> tuple[Sequence[Array], Array]:
    """Likewise, for amplitudes that are counted from `centre` (m,)."""
    columns, y = without_fixed_part(columns, len(centre), y)
    for size, column in zip(centre.tolist(), columns, strict=True):
        y = y - size * column if size else y
    return columns, y
