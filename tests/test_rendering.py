"""The reference pages show the docstrings, with nothing taken for markup."""

from alptmr import ALPTMR
from alptmr.study import hide_labels
from tools.rendering import as_html, entry, show_estimator, show_package


def test_text_is_escaped():
    assert as_html("`a < b`, *new*") == "<code>a &lt; b</code>, <em>new</em>"
    assert as_html("2 * 3\n* 4") == "2 &#42; 3 &#42; 4"


def test_an_estimator_shows_its_parameters_and_its_own_methods():
    page = show_estimator(ALPTMR).data
    assert "ALPTMR(alpha=1.0, beta=1.0, gamma=0.01, *, n_neighbors=7," in page
    assert "### ALPTMR.predict_proba" in page and "get_params" not in page
    for name in ALPTMR().get_params():
        assert f"<dt><code>{as_html(name)}</code>" in page
    assert as_html('{"descent", "printed"}, default="descent"') in page
    assert as_html("float, default=0.01") in page


def test_a_package_shows_only_what_is_public():
    assert "### shrink" not in show_package("alptmr.course").data
    page = show_package("alptmr.study").data
    assert "### hide_labels" in page and "### check_class_sizes" not in page
    assert "stay apart for colour-blind readers" in page  # the text under COLORS


def test_a_name_is_imported_from_its_home_and_linked_to_its_source():
    *_, origin = entry(hide_labels, level=3, home="alptmr.study")
    assert origin == "From `alptmr.study` ([source](../study/splits.ipynb))."
