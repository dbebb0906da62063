"""Rules of quadrature on the panels between some edges. Points and weights are panels by nodes."""

import math

import numpy as np

from treefall_services.support.arrays import Floats

# Of the tanh-sinh rule's abscissae, on each side.
REACH = 4.0


def gauss(edges: Floats, nodes: int) -> tuple[Floats, Floats]:
    points, weights = np.polynomial.legendre.leggauss(nodes)
    halves = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + halves * (1 + points), halves * weights


def tanh_sinh(edges: Floats, step: float) -> tuple[Floats, Floats]:
    """It crowds its nodes towards the edges (Takahasi and Mori, 1974)."""
    abscissae = np.arange(-REACH, REACH + step, step)
    growth, widths = np.exp(math.pi * np.sinh(abscissae)), np.diff(edges)[:, None]
    shares, rests = growth / (1 + growth), 1 / (1 + growth)
    points = np.minimum(edges[:-1, None] + widths * shares, edges[1:, None])
    return points, step * math.pi * np.cosh(abscissae) * shares * rests * widths
