import pytest

from cadgt_ros.certification import verifier
from cadgt_ros.certification.closed_form_bounds import explicit


@pytest.mark.parametrize("sigma", [1e-9, 0.01, 0.2, 0.3, 0.5, 0.51, 0.9, 1 - 1e-5, 1 - 1e-10])
@pytest.mark.parametrize("eta", [0.1, 1.0, 7.0, 1e3, 1e9])
def test_the_verifier_confirms_the_formulas(sigma, eta):
    assert verifier.verify(sigma, eta, explicit(sigma, eta))
