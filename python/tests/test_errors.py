"""Bad input raises ordinary exceptions."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import QUICK

import volbayes

PRICES = 100 + np.sin(np.arange(100.0) ** 2)


def test_a_fault_in_a_file_has_its_place_and_survives_pickling():
    Path("study.toml").write_text("seed = 1\n[sampler]\ndraw = 5\n")
    with pytest.raises(ValueError, match=r"^study\.toml, line 3: unknown key `draw`") as caught:
        volbayes.run("study.toml")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, str(error)) == (Path("study.toml"), 3, str(caught.value))
    assert error.cure.startswith("the nearest is `draws`")


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"model": [{"variance": "gjt"}]}, "at `model.1.variance`: unknown value `gjt`"),
        ({"market": {"rate": float("nan")}}, "at `market.rate`: nan is not a finite number"),
        ({"data": {"from": pd.NaT}}, "at `data.from`"),
        ({"pricing": {"types": {"call"}}}, "at `pricing.types`: a set has no meaning"),
        ({"seed": 2**70}, "at `seed`"),
        ({"seed": 2**63}, "at `seed`"),
        ({"model": [{"variance": "gjr", "name": "\ud800"}]}, "not JSON"),
        ({"data": {"column": "Close"}}, "`column` has no effect"),
        ({"batch": {"files": "*.csv"}}, "run_batch"),
        ("missing.toml", "cannot read the config"),
    ],
)
def test_a_bad_config_is_named(config, message):
    with pytest.raises(volbayes.InputError, match=message):
        volbayes.run(config, PRICES)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "30"),
        (PRICES[:10], "30"),
        (np.append(PRICES, np.inf), "infinite"),
        (np.ones((100, 2)), "run_batch"),
        (np.ones((100, 1, 1)), "not one series"),
        (np.array(5.0), "not one series"),
        ([[1.0], [1.0, 2.0]], "not numbers"),
        (PRICES.astype(str), "not numbers"),
        (PRICES > 100, "not numbers"),
        (pd.Series(PRICES)[::-1], "order in time is in doubt"),
        (PRICES + 1j, "not numbers"),
        (
            pd.Series(PRICES, index=[f"day {t}" for t in range(100)]),
            'date 1, "day 0".*pd.to_datetime',
        ),
        (pd.Series(PRICES, index=pd.DatetimeIndex([pd.NaT] * 100)), 'date 1, "NaT"'),
        (pd.Series(PRICES, index=pd.DatetimeIndex(["2020-01-01"] * 100)), "2020-01-01"),
    ],
)
def test_bad_data_are_refused_with_a_cure(data, message):
    with pytest.raises(volbayes.InputError, match=f"(?s){message}"):
        volbayes.run(QUICK, data)


def test_arguments_of_the_wrong_kind_are_type_errors():
    with pytest.raises(TypeError, match="data come second"):
        volbayes.run(PRICES)
    with pytest.raises(TypeError, match=r"data\.file"):
        volbayes.run(QUICK, "prices.csv")
    with pytest.raises(TypeError, match="DataFrame or a dict"):
        volbayes.run_batch(QUICK, PRICES)
    with pytest.raises(volbayes.InputError, match="threads"):
        volbayes.run(QUICK, PRICES, threads=0)


def test_forgotten_data_are_asked_for():
    with pytest.raises(volbayes.InputError, match="pass `data`"):
        volbayes.run(QUICK)


def test_a_run_without_draws_has_none_for_arviz():
    run = volbayes.run({"model": {"variance": "garch", "estimators": "mle"}}, PRICES)
    with pytest.raises(volbayes.InputError, match="no draws"):
        run.to_arviz()


def test_a_folder_is_opened_only_as_what_it_is():
    volbayes.run(QUICK, PRICES).save("run")
    for folder in ["run", "nowhere"]:
        with pytest.raises(volbayes.InputError, match="not a finished batch"):
            volbayes.Batch(folder)
    with pytest.raises(volbayes.InputError, match="no such folder"):
        volbayes.load("nowhere")
    volbayes.run_batch(QUICK, {"a": PRICES}, out="batch")
    with pytest.raises(volbayes.InputError, match=r"volbayes\.Batch"):
        volbayes.load("batch")
