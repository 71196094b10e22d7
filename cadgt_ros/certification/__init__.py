"""From the two numbers that describe a team, sigma and eta, to a step and its proven rate.

sigma is the essential spectral radius of the weights, and eta the curvature dispersion.
docs/certificate.md states and proves what a certificate guarantees.
"""

from functools import cache

from cadgt_ros.certification import paper
from cadgt_ros.certification.certificate import Certificate, check_class, closed_form
from cadgt_ros.certification.closed_form_bounds import explicit
from cadgt_ros.certification.table import BUNDLED, Table
from cadgt_ros.errors import InputError

__all__ = ["RULES", "Certificate", "certify", "lookup"]

RULES = ("sharp", "paper")


def lookup(sigma: float, eta: float, rule: str) -> Certificate:
    """Return a certificate quickly: from the rule's table, or from formulas beyond it."""
    check_class(sigma, eta)
    table = _table(rule)
    if sigma == 0.0 or eta == 0.0:
        return closed_form(float(sigma))
    return table.find(sigma, eta) or _direct(float(sigma), float(eta), rule)


def certify(sigma: float, eta: float, rule: str) -> Certificate:
    """Return the best certificate that the rule can prove at exactly this sigma and eta."""
    quick = lookup(sigma, eta, rule)
    if sigma == 0.0 or eta == 0.0:
        return quick
    sigma, eta = float(sigma), float(eta)
    direct = _direct(sigma, eta, rule)
    if rule == "paper":
        return direct
    # Imported here because the search needs scipy, which a robot should not have to load.
    from cadgt_ros.certification import sharp

    return sharp.optimal(sigma, eta, _widest(quick, direct))


def _direct(sigma: float, eta: float, rule: str) -> Certificate:
    printed = paper.optimal(sigma, eta)
    return printed if rule == "paper" else _widest(printed, explicit(sigma, eta))


def _widest(first: Certificate, second: Certificate) -> Certificate:
    return first if first.margin >= second.margin else second


@cache
def _table(rule: str) -> Table:
    if rule not in RULES:
        raise InputError(f"rule must be {' or '.join(RULES)}, not {rule!r}")
    return Table.load(BUNDLED / f"{rule}.npz")
