"""Text and pictures through the real pretrained encoders, and without them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from sklearn.datasets import make_moons

import alptmr
from alptmr import ColumnWarning, LocalALPTMR, PretrainedWarning, Table, View
from alptmr.__main__ import main
from alptmr.examples import customer_messages, write_photographs
from alptmr.pretrained import models, networks
from alptmr.study import hide_labels
from alptmr.workbench import Workbench

MESSAGES, TOPICS = customer_messages(300)
TEXTS = MESSAGES["message"].tolist()
Y = hide_labels(TOPICS.to_numpy(object), 5)


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def accuracy(model, truth=TOPICS):
    return (model.transduction_ == truth).mean()


def in_own_process(*words, script="", **variables):
    """The command, with variables that libraries read only as they are imported."""
    code = f"{script}\nimport sys\nfrom alptmr.__main__ import main\nsys.exit(main())"
    package = str(Path(alptmr.__file__).parents[1])
    env = os.environ | {"PYTHONPATH": package} | variables
    command = [sys.executable, "-c", code, *words]
    return subprocess.run(command, env=env, capture_output=True, text=True)


def test_the_encoder_finds_what_words_cannot():
    codes = TOPICS.factorize()[0]
    y = hide_labels(codes, 5)
    by_words = LocalALPTMR().fit(Table(TEXTS, pretrained=None), y)
    assert (
        accuracy(LocalALPTMR().fit(TEXTS, y), codes) > accuracy(by_words, codes) + 0.15
    )
    assert not by_words.block_weights_


def test_english_needs_no_torch():
    MESSAGES.assign(label=Y).to_csv("in.csv", index=False)
    script = "import atexit; atexit.register(lambda: print('torch' in sys.modules))"
    done = in_own_process(
        "label", "in.csv", "--no-estimate", script=script, ALPTMR_CACHE_MB="0"
    )
    assert "encoded by all-MiniLM-L6-v2" in done.stdout, done.stderr
    assert done.stdout.endswith("False\n")


def test_offline_it_counts_words_and_never_predicts_without_its_encoder(tmp_path):
    MESSAGES.assign(label=Y).to_csv("in.csv", index=False)
    assert (
        main(["label", "in.csv", "--no-estimate", "--save", "model", "-o", "first.csv"])
        == 0
    )
    empty = {"HF_HUB_CACHE": str(tmp_path / "hub"), "ALPTMR_CACHE": str(tmp_path)}
    offline = empty | {"HF_HUB_OFFLINE": "1"}

    done = in_own_process("label", "in.csv", "--no-estimate", **offline)
    assert done.returncode == 0 and "text, tf-idf of" in done.stdout
    (line,) = done.stderr.splitlines()
    assert "words only" in line and "all-MiniLM-L6-v2 would do better" in line

    done = in_own_process("predict", "model", "in.csv", **offline)
    assert done.returncode == 1 and "fitted with Xenova/all-MiniLM" in done.stderr
    assert not Path("in_predicted.csv").exists()


def test_without_the_extra_another_language_is_words(monkeypatch):
    monkeypatch.setattr(models, "has_extra", lambda: False)
    notes = ["Mein Paket ist nie angekommen.", "Ich habe mein Passwort vergessen."]
    with pytest.warns(PretrainedWarning, match=r"pip install '.\[torch\]'"):
        assert Table(notes).features.shape == (2, 9)
    with pytest.raises(ValueError, match="needs the extra"):
        alptmr.fit_encoder(Table(notes, pretrained=models.MULTILINGUAL))


def test_a_second_fit_loads_no_network(tmp_path, monkeypatch):
    monkeypatch.setenv("ALPTMR_CACHE", str(tmp_path))
    first = Table(TEXTS[:40]).features
    monkeypatch.setattr(networks, "text_network", None)
    assert (Table(TEXTS[:40]).features != first).count_nonzero() == 0


def test_a_model_keeps_to_the_folder_that_it_was_fitted_with(tmp_path, monkeypatch):
    monkeypatch.setenv("ALPTMR_CACHE_MB", "0")
    shutil.copytree(models.locate(models.ENGLISH_ON_GPU)[1], "mine")
    model = LocalALPTMR().fit(Table(TEXTS, pretrained="mine"), Y)
    assert "encoded by mine" in model.columns_["treatment"].item()
    model.save("model")
    new = ["Where on earth is my order?"]
    assert alptmr.load("model").predict(new) == ["delivery"]

    networks.text_network.cache_clear()
    Path("mine/notes.json").write_text("{}")
    with pytest.raises(ValueError, match="has changed since"):
        alptmr.load("model").predict(new)


def test_a_folder_that_asks_for_its_own_code_is_refused():
    shutil.copytree(models.locate(models.ENGLISH_ON_GPU)[1], "mine")
    Path("mine/own.py").write_text("open('ran', 'w')\nclass Model: ...")
    Path("mine/modules.json").unlink()
    Path("mine/modules.json").write_text(
        '[{"idx": 0, "name": "0", "path": "", "type": "own.Model"}]'
    )
    with pytest.raises(ValueError, match="cannot encode text"):
        alptmr.fit_encoder(Table(TEXTS, pretrained="mine"))
    assert not Path("ran").exists()


@pytest.mark.parametrize("whole", [False, True])
def test_a_saved_model_predicts_the_same(whole):
    table = MESSAGES.assign(size=np.arange(300) % 7, kind=["a", "b", "c"] * 100)
    model = LocalALPTMR().fit(table[:250], Y[:250])
    model.save("model", whole=whole)
    loaded = alptmr.load("model")
    pd.testing.assert_frame_equal(
        loaded.to_frame(table[250:]), model.to_frame(table[250:])
    )
    assert np.array_equal(model.predict(table[:250]), model.transduction_)
    assert loaded.block_weights_ == model.block_weights_
    if whole:
        assert accuracy(loaded.add_labels(range(100), TOPICS[:100]), TOPICS[:250]) > 0.9
        assert loaded.cleaned_samples([0]).shape[1] == len(model.encoder_.feature_names)


def test_a_column_of_noise_costs_under_a_point():
    X, truth = make_moons(300, noise=0.12, random_state=0)
    table = pd.DataFrame(X, columns=["x", "y"])
    with_noise = Table(table.assign(note=TEXTS))
    costs = []
    for seed in range(3):
        y = hide_labels(truth, 10, seed)
        plain, noisy = (LocalALPTMR().fit(X, y) for X in (table, with_noise))
        costs.append(accuracy(plain, truth) - accuracy(noisy, truth))
    assert np.mean(costs) < 0.01


def test_a_new_row_with_known_numbers_is_still_judged_by_its_text():
    rng = np.random.default_rng(0)
    table = MESSAGES.assign(x=rng.normal(size=300), y=rng.normal(size=300))
    model = LocalALPTMR(view=View(block="table")).fit(
        table, TOPICS.where(TOPICS.index < 150)
    )
    other_texts = table.assign(message=TEXTS[::-1])
    assert (model.predict(other_texts) == TOPICS[::-1]).mean() > 0.7


def documents(topics, filler, gap):
    rng = np.random.default_rng(0)
    classes = np.arange(120) % 2
    drawn = [
        [*rng.choice(topics[c].split(), 3), *rng.choice(filler.split(), 4)]
        for c in classes
    ]
    return [gap.join(rng.permutation(words)) for words in drawn], classes


@pytest.mark.parametrize(
    ("topics", "filler", "gap", "start"),
    [
        (["อาหาร อร่อย ข้าวผัด เผ็ด", "พัสดุ ขนส่ง กล่อง คลัง"], "วันนี้ มาก ครับ ไม่ แล้ว", "", ""),
        (
            ["米饭 面条 味道 饺子", "快递 包裹 送货 仓库"],
            "今天 我们 这个 还是 已经",
            "",
            "【通知】",
        ),
        (["दिल दिन तिल मिल", "दाल दान ताल माल"], "और यह है का में", " ", ""),
        (["😍 😀 🥰 👍", "😡 🤬 👎 😤"], "the order came today and", " ", ""),
        (
            ["rice soup lunch salad", "drill saw nail hammer"],
            "new sale top best item",
            "/",
            "https://shop.example/",
        ),
    ],
    ids=["Thai", "Chinese", "Hindi", "emoji", "URL"],
)
def test_words_are_found_in_every_script(topics, filler, gap, start):
    texts, classes = documents(topics, filler, gap)
    table = Table(
        pd.DataFrame({"text": [start + text for text in texts]}), pretrained=None
    )
    assert accuracy(LocalALPTMR().fit(table, hide_labels(classes, 8)), classes) > 0.9


def test_product_codes_are_used_without_an_encoder():
    classes = np.arange(200) % 2
    codes = [f"{['FO', 'TL'][c]}{10_000 + 7 * n}" for n, c in enumerate(classes)]
    model = LocalALPTMR().fit(pd.DataFrame({"code": codes}), hide_labels(classes, 5))
    assert accuracy(model, classes) > 0.95
    assert "encoded" not in model.columns_["treatment"].item()


def test_photographs_in_a_folder_a_list_and_a_file(capsys):
    subjects = write_photographs("photos", per_class=6)
    model = LocalALPTMR().fit("photos")
    assert model.to_frame()["predicted_label"].to_dict() == subjects.to_dict()
    paths = [Path("photos", file) for file in subjects.index]
    assert model.predict(paths).tolist() == subjects.tolist()

    given = subjects.where(subjects.index.str.contains("/"))
    album = pd.DataFrame({"photo": subjects.index, "label": given.to_numpy()})
    album.to_csv("photos/.album.csv", index=False)
    assert main(["label", "photos/.album.csv", "-o", "out.csv", "--save", "model"]) == 0
    assert "photo: picture, encoded by dinov2-small" in capsys.readouterr().out
    assert main(["predict", "model", "photos", "-o", "new.csv"]) == 0
    for name in ("out.csv", "new.csv"):
        assert pd.read_csv(name)["predicted_label"].tolist() == subjects.tolist()

    assert main(["label", "photos"]) == main(["label", "photos_labelled.csv"]) == 0
    assert capsys.readouterr().out.count("file: picture") == 2

    bench = Workbench("photos", "answers.jsonl")
    assert len(bench.labels) == 6 and "<img" in bench._desk.card(bench.question)


def test_pictures_that_are_not_there_are_named():
    Image.new("RGB", (8, 8)).save("a.png")
    table = pd.DataFrame({"photo": ["a.png", "b.png", None], "size": [1, 2, 4]})
    with pytest.raises(ValueError, match="'photo': 1 of its pictures .* 'b.png'"):
        alptmr.fit_encoder(table)
    with pytest.raises(ValueError, match="holds opened pictures"):
        LocalALPTMR().fit([Image.new("L", (n, n)) for n in (8, 9)], [0, 1])
    Path("a.png").unlink()
    with pytest.warns(ColumnWarning, match="not found from"):
        alptmr.fit_encoder(table)
