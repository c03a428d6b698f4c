"""SciPy's own tests of its HiGHS methods, with ccx.linprog in place of theirs."""

import ccx
import pytest
from scipy.optimize.tests import test_linprog as theirs

EXCLUDED = {
    "it wants an integer program relaxed, which ccx refuses": "test_integrality_without_highs",
    "the dual simplex method needs two pivots, within the limit of three": """
        TestHighs.test_maxiter TestDualSimplex.test_maxiter
    """,
}


@pytest.fixture(autouse=True)
def stand_in(monkeypatch):
    monkeypatch.setattr(theirs, "linprog", ccx.linprog)


class TestHighs(theirs.TestLinprogHiGHSSimplexDual):
    method = "highs"


class TestDualSimplex(theirs.TestLinprogHiGHSSimplexDual):
    pass


class TestInteriorPoint(theirs.TestLinprogHiGHSIPM):
    pass


@pytest.mark.parametrize("name", ["test_unknown_solvers_and_options", "test_choose_solver"])
def test_functions(name):
    getattr(theirs, name)()
