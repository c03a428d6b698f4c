import os
import signal

import ccx
import numpy as np
import pytest
from distributed import Client, LocalCluster


def packing(seed):
    rng = np.random.default_rng(seed)
    return ccx.Model(rng.random(400), rng.random((250, 400)), row_upper=1, maximize=True)


@pytest.mark.parametrize("as_executor", [False, True])
def test_a_worker_that_dies_midway_loses_no_result(as_executor):
    models, killed_at = [packing(seed) for seed in range(120)], []
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster, Client(cluster) as client:
        workers = list(client.run(os.getpid).values())

        def kill_one(progress):
            if progress.finished >= 10 and not killed_at:
                killed_at.append(progress.finished)
                os.kill(workers[0], signal.SIGKILL)

        executor = client.get_executor() if as_executor else client
        results = ccx.solve_many(models, executor=executor, on_progress=kill_one)
    assert len(set(workers) - {os.getpid()}) == 2 and killed_at[0] < len(models)
    assert [result.objective for result in results] == pytest.approx(
        [each.objective for each in ccx.solve_many(models)]
    )
    assert {result.report["threads"]["allowed"] for result in results} == {1}
