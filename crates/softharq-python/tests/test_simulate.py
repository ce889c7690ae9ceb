import json
import shutil
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
import pytest
import softharq as sh
from distributed import Client, LocalCluster
from softharq import _native

LINK = {"tbs": 320, "coded_bits": 480, "channel": "rayleigh", "backend": "portable"}
RUN = {**LINK, "snr_db": [2, 6], "blocks": 3000}


def in_one_call(*options):
    """The counts of the first point, as the command finds them."""
    arguments = [f"--{name.replace('_', '-')}={value}" for name, value in LINK.items()]
    plan = json.loads(_native.plan(["lte", *arguments, "--snr-db=2", *options]))
    return json.loads(
        _native.count(json.dumps(plan["points"][0]), 0, plan["blocks"], plan["errors"])
    )


@pytest.fixture(scope="module")
def rows():
    return sh.simulate("lte", **RUN)


def test_parts_add_up_to_one_run(rows):
    whole = in_one_call("--blocks=3000")
    assert [rows[0][f"failures_{n}"] for n in (1, 2, 3, 4)] == whole["failures"]
    assert rows[0]["iterations"] == whole["iterations"]


def test_enough_errors_end_a_point_where_one_run_ends():
    [row] = sh.simulate("lte", **LINK, snr_db=2, errors=5000)
    whole = in_one_call("--errors=5000")
    assert (row["blocks"], row["failures_1"]) == (whole["blocks"], whole["failures"][0])


def test_pandas_reads_the_rows(capsys):
    table = pd.DataFrame(
        sh.simulate(["lte", "nr"], tbs=320, iterations=[2, 8], snr_db=-3, blocks=1e2, progress=True)
    )
    assert table.standard.tolist() == ["lte", "lte", "nr", "nr"]
    assert table.max_iterations.tolist() == [2, 8, 2, 8] and (table.error_rates_1 == 1).all()
    assert "block" in capsys.readouterr().err


def test_a_time_limit_ends_a_run():
    [row] = sh.simulate("lte", **LINK, snr_db=2, seconds=1)
    assert row["blocks"] < 1 << 40


@pytest.mark.parametrize("settings", [{"tbs": 7}, {"colour": 1}, {"snr_db": 999}, {"antennas": 9}])
def test_a_bad_setting_is_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings)).replace("_", "-")):
        sh.simulate("lte", **settings)


def test_other_processes_give_the_same_rows(rows):
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        assert sh.simulate("lte", executor=executor, **RUN) == rows


class Eventful(ThreadPoolExecutor):
    """Calls `event` when the eighth part is submitted."""

    def __init__(self, event):
        super().__init__(1)
        self.event, self.firsts = event, []

    def submit(self, function, part, first, *rest):
        self.firsts.append(first)
        if len(self.firsts) == 8:
            self.event()
        return super().submit(function, part, first, *rest)


def test_a_dask_cluster_may_lose_a_worker(rows, monkeypatch):
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        before, add, added = set(client.nthreads()), sh._point.Point.add, []

        def add_and_kill(point, counts):
            add(point, counts)
            added.append(counts)
            if len(added) == 3:
                client.sync(cluster.workers[0].process.process.kill)

        monkeypatch.setattr(sh._point.Point, "add", add_and_kill)
        assert sh.simulate("lte", executor=client, **RUN) == rows
        assert len(added) > 3 and before - set(client.nthreads())


def test_an_interrupted_run_resumes(rows, tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    file = tmp_path / "run.json"
    with Eventful(interrupt) as executor, pytest.raises(KeyboardInterrupt):
        sh.simulate("lte", executor=executor, checkpoint=file, **RUN)
    with Eventful(lambda: None) as executor:
        assert sh.simulate("lte", executor=executor, checkpoint=file, **RUN) == rows
    assert min(executor.firsts) > 0
    sh.simulate("nr", checkpoint=file, tbs=104, snr_db=0, blocks=1)
    assert len(json.loads(file.read_text())["points"]) == 3


def test_version_1_opens(tmp_path):
    file = shutil.copy(Path(__file__).parent / "counts_v1.json", tmp_path)
    [saved] = json.loads(Path(file).read_text())["points"]
    with Eventful(lambda: None) as executor:
        [row] = sh.simulate("lte", executor=executor, checkpoint=file, **LINK, snr_db=2, blocks=100)
    assert not executor.firsts and row["failures_1"] == saved["counts"]["failures"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [("notes", "no checkpoint"), ('{"format": "softharq-counts", "version": 2}', "version 2")],
)
def test_another_file_is_left_alone(tmp_path, text, message):
    file = tmp_path / "run.json"
    file.write_text(text)
    with pytest.raises(ValueError, match=message):
        sh.simulate("lte", checkpoint=file, **RUN)
    assert file.read_text() == text
