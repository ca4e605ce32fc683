"""`save` and `load`: what the file holds, and what happens to a bad one."""

import io
import json
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression

import alptmr
from alptmr import L1, LocalALPTMR, Opinion, View
from alptmr.baselines import LLGC
from alptmr.examples import citations, support_tickets
from alptmr.study import hide_labels

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.alptmr"


@pytest.fixture(scope="module")
def tickets():
    """A table with named rows, its labels, and some new rows."""
    table, _ = support_tickets()
    table.index = [f"secret row {number}" for number in range(len(table))]
    y = table.pop("team")
    old = y.notna() | (np.arange(len(y)) % 4 == 0)
    return table[old], y[old], table[~old][:50]


@pytest.fixture
def saved(path, digits):
    X, _, partial = digits
    LLGC().fit(X, partial).save(path)
    return path


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewrite(path, changes):
    """Replace some members, with right checksums. None removes one."""
    contents = members(path) | changes
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents.items():
            if content is not None:
                archive.writestr(name, content)


@pytest.mark.filterwarnings("ignore::alptmr.UnreachedWarning")
def test_each_estimator_gives_the_same_results(model, tickets, path):
    X, y, new = tickets
    model.fit(X, y).save(path)
    loaded = alptmr.load(path)
    assert type(loaded) is type(model) and loaded.get_params() == model.get_params()
    assert np.array_equal(loaded.predict_proba(new), model.predict_proba(new))

    results = loaded.to_frame(new)
    pd.testing.assert_frame_equal(results, model.to_frame(new), check_exact=True)
    assert results.index.equals(new.index)
    of_training = model.to_frame().drop(columns="suggested_label", errors="ignore")
    assert results.dtypes.equals(of_training.dtypes)
    assert results["predicted_label"].tolist() == model.predict(new).tolist()
    pd.testing.assert_frame_equal(loaded.columns_, model.columns_)


@pytest.mark.parametrize(
    "form",
    [
        lambda X: X.astype(np.float32),
        lambda X: sp.csr_array(np.repeat(X, 40, axis=1) * (np.arange(2560) % 9 == 0)),
        lambda X: np.where(X == 7, np.nan, X),
        lambda X: pd.DataFrame(X, columns=pd.date_range("2024", periods=64)),
        lambda X: [" ".join(f"w{i}" for i in np.flatnonzero(row > 8)) for row in X],
    ],
    ids=["single", "wide counts", "gaps", "dates as names", "documents"],
)
def test_each_kind_of_input(digits, path, form):
    X, _, partial = digits
    model = LocalALPTMR().fit(form(X), partial)
    model.save(str(path))
    new = form(X[:, ::-1])
    pd.testing.assert_frame_equal(
        alptmr.load(str(path)).to_frame(new), model.to_frame(new), check_exact=True
    )


def test_one_row_as_a_dict_or_a_series(tickets):
    X, y, new = tickets
    model = LLGC().fit(X, y)
    expected = model.to_frame(new[:1])
    pd.testing.assert_frame_equal(model.to_frame(new.iloc[0]), expected)
    assert np.array_equal(
        model.predict_proba(new.iloc[0].to_dict()), model.predict_proba(new.iloc[0])
    )


def test_the_default_file_holds_no_row_name_text_or_result(tickets, path):
    X, y, _ = tickets
    model = LocalALPTMR().fit(X, y)
    model.save(path)
    content = b"".join(members(path).values())
    for secret in ("secret row", X["message"].iloc[0], X["ticket"].iloc[0]):
        assert secret.encode() not in content
    assert path.stat().st_size < len(pickle.dumps(model)) / 3

    loaded = alptmr.load(path)
    assert loaded.estimated_accuracy_ == model.estimated_accuracy_
    assert not hasattr(loaded, "transduction_")
    for ask in (
        lambda: loaded.transduction_,
        lambda: loaded.clean_data_,
        lambda: loaded.add_labels([0], y.dropna().iloc[0]),
        loaded.to_frame,
        loaded.label_issues,
        loaded.suggest_labels,
    ):
        with pytest.raises(NotFittedError, match="whole=True"):
            ask()
    with pytest.raises(AttributeError, match="has no attribute 'transductoin_'"):
        _ = loaded.transductoin_
    assert np.array_equal(loaded.fit(X, y).transduction_, model.transduction_)


def test_a_loaded_model_can_be_saved_and_pickled_again(saved, digits):
    X, _, _ = digits
    loaded = alptmr.load(saved)
    loaded.save(saved)
    for again in (alptmr.load(saved), pickle.loads(pickle.dumps(loaded))):
        assert np.array_equal(again.predict_proba(X + 1), loaded.predict_proba(X + 1))
        with pytest.raises(NotFittedError, match="whole=True"):
            again.to_frame()
    with pytest.raises(ValueError, match="only what new samples need"):
        loaded.save(saved, whole=True)


def test_paths_are_taken_and_named_as_the_user_gave_them(saved, monkeypatch):
    for home in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(home, str(saved.parent))
    model = alptmr.load("~/model.alptmr")
    model.save("~/again.alptmr")
    assert (saved.parent / "again.alptmr").exists()
    with pytest.raises(FileNotFoundError, match=r"nowhere.m\.alptmr"):
        model.save(saved.parent / "nowhere" / "m.alptmr")


@pytest.mark.filterwarnings("ignore::alptmr.UnreachedWarning")
def test_each_estimator_can_be_saved_whole(model, digits, path):
    X, _, partial = digits
    days = pd.date_range("2024", periods=len(X), tz="Europe/Berlin")
    model.fit(pd.DataFrame(X, index=days), partial).save(path, whole=True)
    loaded = alptmr.load(path)
    assert vars(loaded).keys() == vars(model).keys()
    pd.testing.assert_frame_equal(loaded.to_frame(), model.to_frame(), check_freq=False)


def test_a_whole_model_takes_more_labels(digits, path):
    X, truth, partial = digits
    model = LocalALPTMR(
        opinions=["graph", "linear"], random_state=np.random.RandomState(0)
    ).fit(X, partial)
    model.save(path, whole=True)
    loaded = alptmr.load(path)
    rows = loaded.suggest_labels(5)
    for one in (model, loaded):
        one.add_labels(rows, truth[rows])
    np.testing.assert_allclose(
        loaded.label_distributions_, model.label_distributions_, atol=1e-6
    )


def test_parameters_that_are_code_are_left_out(digits, path):
    X, _, partial = digits
    plain = {"view": View(9), "data_penalty": L1(), "class_prior": np.ones(10)}
    model = LocalALPTMR(callback=lambda iteration: False, **plain).fit(X, partial)
    model.save(path)
    loaded = alptmr.load(path)
    assert loaded.view == View(9) and isinstance(loaded.data_penalty, L1)
    assert np.array_equal(loaded.predict_proba(X + 1), model.predict_proba(X + 1))
    for again in (loaded, clone(loaded)):
        with pytest.raises(ValueError, match=r"callback \(a function\) was left out"):
            again.fit(X, partial)
    loaded.set_params(callback=None).fit(X, partial)
    with pytest.raises(ValueError, match="saved whole, since its callback holds"):
        model.save(path, whole=True)


@pytest.mark.filterwarnings("ignore:Opinions without a rule")
@pytest.mark.filterwarnings("ignore::alptmr.UnreachedWarning")
def test_a_graph_is_kept_only_in_a_whole_model(path):
    papers = citations()
    y = hide_labels(papers.y, 5)
    edges = pd.DataFrame(papers.edges, columns=["source", "target"])
    model = LocalALPTMR(graph=edges).fit(papers.X, y)
    model.save(path)
    assert b"UserGraph" not in members(path)["model.json"]
    new = papers.X[:20, ::-1]
    assert np.array_equal(
        alptmr.load(path).predict_proba(new), model.predict_proba(new)
    )

    model.fit(None, y)
    with pytest.raises(ValueError, match="graph alone.*whole=True"):
        model.save(path)
    model.save(path, whole=True)
    loaded = alptmr.load(path)
    pd.testing.assert_frame_equal(loaded.edge_issues(), model.edge_issues())
    loaded.add_labels([0], papers.y[0])
    assert loaded.transduction_[0] == papers.y[0]


def by_first_column(views, labels):
    def rule(X):
        return np.outer(X[:, 20], np.arange(labels.n_classes))

    scores = rule(views.features.X[views.features.first])
    return Opinion(scores, held_out=labels.targets(), rule=rule)


class Mine(LLGC):
    pass


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (LocalALPTMR(opinions=[LogisticRegression()]), r"LogisticRegression\(\)"),
        (LocalALPTMR(opinions=[by_first_column]), "holds <function"),
        (Mine(), "Mine is your own class"),
    ],
)
def test_what_cannot_be_stored_is_refused(digits, saved, model, cause):
    X, _, partial = digits
    before = saved.read_bytes()
    with pytest.raises(ValueError, match=f"{cause}.*[Uu]se pickle"):
        clone(model).fit(X, partial).save(saved)
    assert saved.read_bytes() == before


def test_an_unfitted_model_is_refused(path):
    with pytest.raises(NotFittedError):
        LocalALPTMR().save(path)
    assert not path.exists()


def test_an_interrupted_save_keeps_the_earlier_file(saved, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    before = saved.read_bytes()
    model = alptmr.load(saved)
    monkeypatch.setattr(np, "save", interrupt)
    with pytest.raises(KeyboardInterrupt):
        model.save(saved)
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def test_damage_is_noticed_or_harmless(saved, digits):
    X, _, _ = digits
    sound = saved.read_bytes()
    expected = alptmr.load(saved).predict_proba(X[:5] + 1)
    n_refused = 0
    places = np.r_[0:300:7, np.linspace(300, len(sound) - 1, 40), -300:0:7].astype(int)
    for place in places:
        damaged = bytearray(sound)
        damaged[place] ^= 0x55
        saved.write_bytes(damaged)
        try:
            found = alptmr.load(saved).predict_proba(X[:5] + 1)
        except ValueError as error:
            assert "model.alptmr" in str(error)
            n_refused += 1
        else:  # the byte was a date, or another that a zip does not read
            assert np.array_equal(found, expected)
    assert n_refused > len(places) / 2


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:5000]),
        lambda path: path.write_bytes(pickle.dumps(alptmr.load(path))),
        lambda path: rewrite(path, {"model.json": None}),
        lambda path: rewrite(path, {"model.json": b"[]"}),
        lambda path: rewrite(path, {"arrays/1.npy": None}),
    ],
    ids=["empty", "cut short", "a pickle", "no header", "other JSON", "no array"],
)
def test_a_file_that_is_no_model_is_refused(saved, spoil):
    spoil(saved)
    with pytest.raises(ValueError, match="model.alptmr is damaged, or is no model"):
        alptmr.load(saved)


def test_a_newer_file_is_refused(saved):
    rewrite(saved, {"model.json": json.dumps({"format": 99})})
    with pytest.raises(ValueError, match="format 99 by a later alptmr. Upgrade"):
        alptmr.load(saved)


def test_a_file_runs_no_code(saved, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "ran").mkdir, ()

    sound = members(saved)
    objects = io.BytesIO()
    np.save(objects, np.array([Trap()]), allow_pickle=True)
    other_class = sound["model.json"].replace(b'"Space"', b'"Path"')
    other_estimator = sound["model.json"].replace(b'"LLGC"', b'"load"')
    for change in (
        {"arrays/0.npy": objects.getvalue()},
        {"model.json": other_class},
        {"model.json": other_estimator},
    ):
        rewrite(saved, sound | change)
        with pytest.raises(ValueError, match="is damaged"):
            alptmr.load(saved)
    assert not (tmp_path / "ran").exists()


def test_a_fresh_process_opens_it_without_pickle(tickets, path):
    X, y, new = tickets
    model = LocalALPTMR().fit(X, y)
    model.save(path)
    script = """
import io, pickle, sys
import pandas as pd
import alptmr
pickle.load = pickle.loads = pickle.Unpickler = None
print(*alptmr.load(sys.argv[1]).predict(pd.read_csv(sys.stdin)), sep=",")
"""
    result = subprocess.run(
        [sys.executable, "-c", script, path],
        input=new.to_csv(index=False),
        capture_output=True,
        text=True,
    )
    assert result.stdout.strip() == ",".join(model.predict(new)), result.stderr
