"""Classes that are found by their names."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from alptmr import LocalALPTMR, Table
from alptmr.__main__ import main
from alptmr.examples import customer_messages, support_tickets
from alptmr.study import hide_labels
from alptmr.workbench import Workbench

MESSAGES, TOPICS = customer_messages(300)
NAMES = sorted(set(TOPICS))
Y = hide_labels(TOPICS.to_numpy(object), 4)


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_with_no_label_nothing_is_claimed():
    model = LocalALPTMR(classes=NAMES).fit(MESSAGES)
    assert (model.transduction_ == TOPICS).mean() > 0.85
    assert np.isnan([model.estimated_accuracy_, model.label_noise_]).all()
    assert model.accuracy_interval_ == (0, 1) and model.label_issues().empty
    assert np.array_equal(model.predict(MESSAGES), model.transduction_)

    rows = model.suggest_labels(40)
    assert not np.isnan(model.add_labels(rows, TOPICS[rows]).estimated_accuracy_)
    assert model.add_labels(rows, None).classes_.tolist() == NAMES


@pytest.mark.parametrize("n_rows", [6, 12, 30])
def test_a_handful_of_texts_is_enough(n_rows):
    topics = (
        TOPICS[TOPICS.isin(["delivery", "login"])].groupby(TOPICS).head(n_rows // 2)
    )
    texts = MESSAGES["message"][topics.index].tolist()
    found = LocalALPTMR(classes=["delivery", "login"]).fit_predict(texts)
    assert (found == topics).mean() > 0.8


def test_a_named_class_needs_no_example():
    model = LocalALPTMR(classes=["login"]).fit(
        MESSAGES, np.where(Y == "login", None, Y)
    )
    assert (model.transduction_ == TOPICS)[TOPICS == "login"].mean() > 0.7
    assert (model.transduction_ == TOPICS).mean() > 0.8
    assert np.isnan(model.estimated_accuracy_)


def test_a_sentence_stands_in_for_a_name():
    model = LocalALPTMR(classes=dict(enumerate(NAMES))).fit(MESSAGES)
    assert (np.array(NAMES)[model.transduction_] == TOPICS).mean() > 0.85


def test_a_name_in_another_case_is_the_same_class():
    model = LocalALPTMR(classes=["Login", "BILLING"]).fit(MESSAGES, Y)
    assert model.classes_.tolist() == NAMES


def test_names_that_say_nothing_are_as_good_as_numbers():
    codes = hide_labels(TOPICS.factorize()[0], 4)
    queues = [None if code < 0 else f"queue {code}" for code in codes]
    by_names, by_numbers = (LocalALPTMR().fit(MESSAGES, y) for y in (queues, codes))
    assert np.array_equal(
        by_names.label_distributions_, by_numbers.label_distributions_
    )


def test_columns_that_are_beside_the_point_cost_little():
    rng = np.random.default_rng(0)
    drinks = rng.choice(["tea", "coffee", "juice", "water", "milk", "cocoa"], (300, 3))
    table = MESSAGES.assign(
        size=rng.normal(size=300),
        region=rng.choice(["north", "south"], 300),
        aside=[f"I like {a} more than {b} or {c}" for a, b, c in drinks],
    )
    alone, among = (
        LocalALPTMR(classes=NAMES).fit_predict(X) for X in (MESSAGES, table)
    )
    assert (among == TOPICS).mean() > (alone == TOPICS).mean() - 0.03


def test_a_blank_text_gets_the_shares_of_the_classes():
    model = LocalALPTMR(classes=NAMES).fit([*MESSAGES["message"], "", None])
    assert model.label_distributions_[-2:].max() < 0.35
    assert model.predict_proba([""]).max() < 0.35
    assert "2 blank" in model.columns_["treatment"].item()


def test_guesses_are_no_tests():
    one_each = hide_labels(TOPICS.to_numpy(object), 1)
    model = LocalALPTMR().fit(MESSAGES, one_each)
    assert len(model.names_used_) and np.isnan(model.estimated_accuracy_)


def test_without_an_encoder_a_name_must_occur():
    tickets, teams = support_tickets(300)
    table = Table(tickets.drop(columns="team"), pretrained=None)
    with pytest.raises(ValueError, match="'billing' has no label, and no text has"):
        LocalALPTMR(classes=set(teams)).fit(table)
    classes = {"billing": "invoice", "delivery": "parcel", "login": "password"}
    assert (LocalALPTMR(classes=classes).fit_predict(table) == teams).mean() > 0.7


@pytest.mark.parametrize(
    ("X", "classes", "cause"),
    [
        (np.eye(20), ["cat", "dog"], "only text can be matched"),
        (MESSAGES, ["billing"], "only one class"),
        (MESSAGES, "billing", "a list of names"),
        (MESSAGES, ["billing", " "], "a list of names"),
        (["It is late."], NAMES, "There is one row"),
        (MESSAGES, ["Rechnung", "Kündigung", "Lieferung"], "the names are not"),
        (MESSAGES, ["A", "B"], "its name says too little"),
    ],
)
def test_what_cannot_be_found_is_refused(X, classes, cause):
    with pytest.raises(ValueError, match=cause):
        LocalALPTMR(classes=classes).fit(X)


SAVED_AS = {
    "quoted.csv": lambda name: MESSAGES.to_csv(name, index=False),
    "lines.txt": lambda name: Path(name).write_text(
        "\n".join(["message", *MESSAGES["message"]])
    ),
    "semicolons.csv": lambda name: MESSAGES.to_csv(name, sep=";", index_label="id"),
    "blank.csv": lambda name: MESSAGES.assign(label="").to_csv(name, index=False),
    "book.xlsx": lambda name: MESSAGES.to_excel(name, index=False),
    "table.parquet": lambda name: MESSAGES.to_parquet(name),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_a_file_with_no_label(name, capsys):
    SAVED_AS[name](name)
    assert main(["label", name, "--classes", *NAMES, "-o", "out.parquet"]) == 0
    found = pd.read_parquet("out.parquet")
    assert found["message"].tolist() == MESSAGES["message"].tolist()
    assert (found["predicted_label"] == TOPICS).mean() > 0.85
    told = capsys.readouterr().out
    assert "The accuracy is unknown" in told and "Accuracy to expect" not in told


def test_the_command_takes_sentences_and_its_model_predicts():
    MESSAGES.assign(label=np.where(Y == "login", None, Y)).to_csv("in.csv", index=False)
    words = ["--describe", "T2", "I cannot sign in.", "--save", "model"]
    assert main(["label", "in.csv", *words]) == 1  # it may be a slip
    assert main(["label", "in.csv", "--classes", "T2", *words]) == 0
    pd.DataFrame({"message": ["My password is gone."]}).to_csv("new.csv", index=False)
    assert main(["predict", "model", "new.csv"]) == 0
    assert pd.read_csv("new_predicted.csv")["predicted_label"].item() == "T2"


def test_labels_in_another_column_are_not_taken_for_a_feature(capsys):
    MESSAGES.assign(topic=Y).to_csv("in.csv", index=False)
    assert main(["label", "in.csv", "--classes", *NAMES]) == 1
    assert "'topic' holds those classes" in capsys.readouterr().err


def test_the_workbench_starts_from_the_names():
    bench = Workbench(MESSAGES, "answers.jsonl", classes=NAMES)
    assert (bench.to_frame()["label"] == TOPICS).mean() > 0.85
    bench.answer(TOPICS[bench.question])
    assert len(bench.model.classes_) == 5
    bench.undo()
    assert (bench.to_frame()["source"] == "model").all()


def test_the_workbench_gives_up_a_name_that_no_answer_has():
    bench = Workbench(MESSAGES, "answers.jsonl", classes=["Login", "top_up", "unsure"])
    bench.answer("top up")
    bench.answer("login")
    assert bench.model.classes_.tolist() == ["login", "top up", "unsure"]
    for row in range(40):
        bench.answer(TOPICS[row], row)
    assert "unsure" not in bench.model.classes_
