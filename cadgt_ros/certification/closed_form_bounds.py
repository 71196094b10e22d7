"""Sharp certificates by formula, for classes beyond the table. docs/certificate.md proves them."""

from cadgt_ros.certification.certificate import ROUND_DOWN, Certificate


def explicit(sigma: float, eta: float) -> Certificate:
    """Return a certificate for any sigma in (0, 1) and any eta, with margin beta / 2."""
    gap, largest = 1.0 - sigma, 1.0 + max(eta, 1.0)
    any_graph = min(gap, 0.5) / largest
    fast_graph = min(gap / 2.0, gap * gap / (6.0 * sigma * largest))
    beta = max(any_graph, fast_graph) * ROUND_DOWN
    return Certificate(beta, beta / 2.0)
