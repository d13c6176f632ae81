"""A fit that is pickled or saved gives the same answers, in this version and in later ones."""

import copy
import pickle
import zipfile
from pathlib import Path

import dateutil.tz
import numpy as np
import pandas as pd
import pytest

from volbayes import Fit, InputError, Model

FORMAT_1 = Path(__file__).with_name("fit-format-1.zip")


def answers(fit):
    price = fit.price("put", moneyness=1, maturity=5)
    return str(fit.summary()), price.price, price.q05, fit.simulate(2, paths=4).tolist()


def test_every_kind_of_fit_comes_back_the_same(history, closes, posterior, maximum):
    outside = closes.rename("x").to_frame() / 1e4
    with_x = Model("garch", regressors=[{"column": "x"}]).fit(closes[:-3], regressors=outside)
    fits = [
        posterior,
        maximum,
        with_x.update(closes, regressors=outside),
        Model("constant", mean="zero", priors={"omega": 1}).fit(closes),
        Model("garch", mean="duan").fit(closes, return_kind="log", rate=0.02, method="mle"),
        Model("heston").fit(history.iloc[-1501:]),
    ]
    for fit in fits:
        fit.save("fit.zip", force=True)
        for again in (Fit.load("fit.zip"), pickle.loads(pickle.dumps(fit)), copy.deepcopy(fit)):
            assert answers(again) == answers(fit)


def test_every_kind_of_index_comes_back_the_same(closes):
    days = closes.index
    indexes = [
        days.as_unit("s"),
        days.tz_localize("America/New_York"),
        days.tz_localize(dateutil.tz.gettz("Europe/Paris")),
        days.to_period("D"),
        pd.period_range("1970-01", periods=551, freq="M"),
        pd.date_range("2018-01-01", periods=551, freq="h", tz="UTC"),
        pd.Index(days.date),
        days.strftime("%Y-%m-%d"),
        pd.RangeIndex(551, name="row"),
    ]
    for index in indexes:
        values = closes.set_axis(index).mask(np.arange(551) == 7)
        fit = Model("garch").fit(values[:-1], method="mle")
        again = pickle.loads(pickle.dumps(fit))
        assert list(again.volatility.items()) == list(fit.volatility.items())
        assert again.volatility.index.name == index.name
        assert len(again.update(values).returns) == 549


def test_a_fit_in_the_first_format_opens_whole(history):
    fit = Fit.load(FORMAT_1)
    assert list(fit.parameters.index) == ["mu", "rho", "omega", "alpha", "beta", "xi"]
    assert "reweighted" in str(fit.summary()) and fit.draws().shape == (200, 6)
    assert np.allclose(fit.returns, 100 * history.pct_change().iloc[-110:-10])
    assert fit.forecast()["variance"].item() == pytest.approx(1.5542199333, rel=1e-9)


def test_saving_never_overwrites_unless_forced(maximum):
    Path("notes").write_text("mine")
    with pytest.raises(InputError, match="force=True"):
        maximum.save("notes")
    with pytest.raises(InputError, match="another name"):
        maximum.save(".", force=True)
    assert Path("notes").read_text() == "mine" and len(list(Path().iterdir())) == 1


def test_a_damaged_or_later_file_is_refused_by_name(maximum):
    maximum.save("fit.zip")
    with zipfile.ZipFile("fit.zip") as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    edits = [
        ("inputs.json", '"format": 1', '"format": 2', "a later volbayes"),
        ("inputs.json", '"values": [', '"values": [1.5, ', "damaged"),
        ("inputs.json", '"config"', '"other"', "damaged"),
        ("inputs.json", '"garch"', '"gjr"', "damaged"),
        ("estimates.json", '"alpha"', '"alfa"', "damaged"),
    ]
    for member, old, new, message in edits:
        with zipfile.ZipFile("bad.zip", "w") as archive:
            for name, text in members.items():
                archive.writestr(name, text.replace(old, new) if name == member else text)
        with pytest.raises(InputError, match=rf"(?s)^bad\.zip: .*{message}"):
            Fit.load("bad.zip")
    whole = Path("fit.zip").read_bytes()
    for end in range(0, len(whole) - 30, 997):
        Path("bad.zip").write_bytes(whole[:end])
        with pytest.raises(InputError, match="not a saved fit"):
            Fit.load("bad.zip")
