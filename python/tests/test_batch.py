"""Many series on one machine."""

import pickle
from pathlib import Path

import pandas as pd
import pytest
from conftest import QUICK, interrupt, results_in

import volbayes


def test_a_batch_of_files_is_the_commands_and_one_in_memory_has_its_summary(panel, command):
    panel.to_csv("wide.csv")
    Path("batch.toml").write_text(
        "data.file = 'wide.csv'\nbatch.columns = '*'\nmodel.variance = 'gjr'\n"
        "sampler = { chains = 2, draws = 500, warmup = 500 }"
    )
    command("run", "batch.toml", "--quiet", "--out", "theirs")
    ours = volbayes.run_batch("batch.toml")
    assert ours.to_dict() == results_in("theirs") == volbayes.Batch("theirs").to_dict()
    assert ours.folder.parent == Path("outputs").absolute()
    assert volbayes.run_batch(QUICK, panel).to_dict() == ours.to_dict()


def test_a_series_does_not_depend_on_its_neighbours(panel):
    every = volbayes.run_batch(QUICK, panel, out="every")
    some = volbayes.run_batch(QUICK, {"e": panel["e"], "b": panel["b"]}, out="some", threads=1)
    assert list(some) == ["e", "b"]
    assert all(some[name].to_dict() == every[name].to_dict() for name in some)
    beta = every["b"].parameters.set_index("parameter").loc["beta", "mean"]
    assert every.summary.set_index("series").loc["b", "beta"] == beta


def test_bad_series_are_reported_and_the_rest_go_on(panel):
    data = panel[["a", "b"]].assign(flat=100.0, text="x", short=panel["c"][:5])
    with pytest.warns(volbayes.StudyWarning, match="failed-series: (flat|text|short): "):
        batch = volbayes.run_batch(QUICK, data)
    assert list(batch) == ["a", "b"] and list(batch.failures) == ["flat", "text", "short"]
    assert list(batch.summary["error"].notna()) == [False, False, True, True, True]
    with pytest.raises(KeyError, match="not numbers"):
        batch["text"]
    with pytest.raises(volbayes.InputError, match="no series can be run"):
        volbayes.run_batch(QUICK, data[["flat", "short"]])
    with pytest.raises(volbayes.InputError, match="not numbers"):
        volbayes.run_batch(QUICK, data[["text", "flat"]])


def test_a_column_of_dates_orders_the_rows_and_a_longer_neighbour_changes_nothing(panel, closes):
    expected = volbayes.run_batch(QUICK, panel[["a"]], out="all").summary
    assert volbayes.run_batch(QUICK, panel[["a"]][::-1].reset_index()).summary.equals(expected)
    record = Path("all/series/a/run.json").read_bytes()
    assert (
        len(volbayes.run_batch(QUICK, pd.DataFrame({"a": panel["a"], "b": closes}), out="all")) == 2
    )
    assert Path("all/series/a/run.json").read_bytes() == record


def test_names_of_any_kind_stay_as_they_are(panel):
    batch = volbayes.run_batch(
        QUICK, panel.set_axis(["=A", "NA", 7, "x", "X", ("Close", "^N225")], axis=1)
    )
    copy = pickle.loads(pickle.dumps(batch))
    assert list(copy.summary["series"]) == ["=A", "NA", "7", "x", "X", "Close ^N225"]
    assert len({folder.lower() for folder in copy.summary["folder"]}) == 6
    assert copy["X"].to_dict()["data"]["last_price"] == panel["e"].iloc[-1]
    assert "Close ^N225" in copy._repr_html_() and "/report.html" not in copy._repr_html_()
    assert 7 in copy and copy[7].to_dict() == dict(copy.items())["7"].to_dict()


def test_another_batch_needs_force(panel):
    volbayes.run_batch(QUICK, panel[["a"]], out="all")
    with pytest.raises(volbayes.InputError, match="force=True"):
        volbayes.run_batch({**QUICK, "seed": 2}, panel[["a"]], out="all")
    assert len(volbayes.run_batch({**QUICK, "seed": 2}, panel[["a"]], out="all", force=True)) == 1


def test_ctrl_c_keeps_the_finished_series_and_the_same_call_resumes(panel):
    config = {**QUICK, "rolling": {"window": 300, "ess": 200}}
    panel.to_pickle("panel.pickle")
    script = f"""
import pathlib, pandas, volbayes
def go():
    return volbayes.run_batch({config}, pandas.read_pickle("panel.pickle"), out="all", threads=1)
try:
    go()
except KeyboardInterrupt:
    record = pathlib.Path("all/series/a/run.json")
    before = record.read_bytes()
    print(pathlib.Path("all/series/f").exists(), len(go()), record.read_bytes() == before)
"""
    assert interrupt(script, Path("all/series/a").exists) == "False 6 True\n"
    pd.testing.assert_frame_equal(
        volbayes.Batch("all").summary, volbayes.run_batch(config, panel).summary
    )
