import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import ccx
import numpy as np
import pytest
import scipy.sparse as sp

EXAMPLES = Path(__file__).parents[2] / "examples"
ENDLESS = {"method": "pdhg", "crossover": "off", "eps_rel": 1e-300}


def small(matrix=((1, 1), (1, 3))):
    return ccx.Model([3, 2], matrix, row_upper=[4, 9], col_upper=[3, np.inf], maximize=True)


def covering():
    rng = np.random.default_rng(0)
    return ccx.Model(1 + rng.random(200), rng.random((150, 200)), row_lower=1)


@pytest.mark.parametrize("kind", [np.asfortranarray, sp.csr_array, sp.csc_matrix, sp.coo_array, sp.lil_array])
def test_any_matrix_gives_the_optimum_and_its_basis(kind):
    result = small(kind(np.array([[1, 1], [1, 3]]))).solve()
    assert (result.status, result.objective) == (ccx.Status.OPTIMAL, 11)
    assert [list(v) for v in (result.x, result.row_activity, result.y, result.z)] == [[3, 1], [4, 6], [2, 0], [1, 0]]
    assert list(result.basis.cols) == [ccx.BasisStatus.AT_UPPER, ccx.BasisStatus.BASIC]


def test_repeated_entries_add_up_and_the_input_is_left_alone():
    matrix = sp.csc_array(([1.0, 1, 1, 1, 2], [0, 1, 0, 1, 1], [0, 2, 5]), shape=(2, 2))
    assert small(matrix).matrix.toarray().tolist() == [[1, 1], [1, 3]]
    assert matrix.nnz == 5


def test_failures_are_exceptions_that_name_the_cause(tmp_path):
    for error, words, act in [
        (ValueError, "cost of column 1", lambda: ccx.Model([0, np.nan])),
        (ValueError, "row_upper", lambda: ccx.Model([1], [[1]], row_upper=[1, 2])),
        (ValueError, "2 columns", lambda: ccx.Model([1], [[1, 2]])),
        (ValueError, "32-bit", lambda: small().delete_cols([2**32])),
        (ValueError, "zero byte", lambda: small().set_col_name(0, "a\0b")),
        (ccx.InvalidOptionError, "speed", lambda: small().solve(speed=11)),
        (ccx.NotAvailableError, "dual ray", lambda: small().solve().dual_ray),
        (ccx.ParseError, "buffer:1", lambda: ccx.Model.from_bytes(b"hello")),
        (OSError, "missing", lambda: ccx.Model.read(tmp_path / "missing")),
        (MemoryError, "memory_limit", lambda: covering().solve(memory_limit=0.01)),
    ]:
        with pytest.raises(error, match=words):
            act()


def test_edits_warm_starts_and_rays():
    model = small()
    first = model.solve()
    assert model.ranging(first).rhs_upper[0] == 5
    model.add_cols([5], [[1], [0]], upper=2)
    assert model.solve(basis=first.basis).objective == 16
    assert model.crossover([2.01, 0, 1.99]).objective == model.solve(x=[0, 0, 0], y=[3, 0]).objective == 16
    model.add_rows([[1, 1, 1]], lower=5)
    assert model.solve().dual_ray[2] > 0
    model.delete_rows([0, 1])
    assert model.solve().primal_ray[1] > 0
    assert (list(model.cost), list(model.row_bounds[0]), model.col_bounds[1][2]) == ([3, 2, 5], [5], 2)


def test_files_and_reader_warnings(tmp_path):
    with pytest.warns(ccx.ReaderWarning, match="relaxed"):
        model = ccx.Model.from_bytes("max\n größe\nst\n größe <= 1.5\ngeneral\n größe\nend".encode())
    result = model.solve()
    model.write(tmp_path / "m.mps")
    model.write_basis(result.basis, tmp_path / "m.bas")
    model.write_solution(result, tmp_path / "m.json", json=True)
    again = ccx.Model.read(tmp_path / "m.mps")
    assert (again.col_name(0), again.maximize, list(again.read_basis(tmp_path / "m.bas").cols)) == ("größe", True, [1])
    assert '"value":1.5' in (tmp_path / "m.json").read_text()


def test_another_thread_runs_during_a_solve_and_can_interrupt_it():
    model, interrupt, began, refusals = covering(), ccx.Interrupt(), threading.Event(), []

    def meddle():
        began.wait()
        try:
            model.set_cost(0, 1)
        except ccx.Error as error:
            refusals.append(error)
        interrupt.trigger()

    thread = threading.Thread(target=meddle)
    thread.start()
    result = model.solve(interrupt=interrupt, on_log=lambda line: "gap" in line and began.set(), **ENDLESS)
    thread.join()
    assert (result.status, len(refusals)) == (ccx.Status.INTERRUPTED, 1)
    assert np.isfinite(result.residuals).all()


def test_callbacks_can_stop_a_solve_or_raise():
    assert covering().solve(on_progress=lambda state: state.gap is not None, **ENDLESS).status == ccx.Status.INTERRUPTED
    with pytest.raises(ZeroDivisionError):
        covering().solve(on_log=lambda line: 1 / 0, **ENDLESS)


def test_ctrl_c_raises_keyboard_interrupt():
    model, previous = covering(), signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        model.solve(**ENDLESS)
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    ("name", "words"),
    [("from_arrays", "OPTIMAL 11.0"), ("hand_over_to_highs", "after 0 iter"), ("column_generation", "452.25 rolls")],
)
def test_the_examples_run(name, words):
    command = [sys.executable, EXAMPLES / "python" / f"{name}.py", EXAMPLES / "bakery.mps"]
    assert words in subprocess.run(command, capture_output=True, text=True, check=True).stdout
