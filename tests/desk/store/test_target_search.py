from regiomet.desk.store.target_search import TargetSearch
from tests.desk.samples import ODD_TEXTS, scattered

SEARCH = TargetSearch(
    scattered(4, ["road-12", "EHAM", "12", "nul\0"], name=["Straße", "Zürich 12", "", "last"])
)


def test_case_and_accents_do_not_matter():
    assert [SEARCH.find(words, 9) for words in ("ZURICH", "strasse", "eham", "nowhere")] == [
        [1],
        [0],
        [1],
        [],
    ]


def test_the_very_id_comes_first_and_once():
    assert SEARCH.find("12", 9) == [2, 0, 1]
    assert SEARCH.find("12", 2) == [2, 0]


def test_a_match_does_not_span_two_targets():
    assert SEARCH.find("sse\0eh", 9) == []
    assert SEARCH.find("last", 9) == [3]


def test_words_that_fold_to_nothing_match_every_target():
    assert SEARCH.find("\u0301", 9) == [0, 1, 2, 3]


def test_every_id_has_its_row():
    search = TargetSearch(scattered(len(ODD_TEXTS), ODD_TEXTS))
    assert [search.row_of(text) for text in [*ODD_TEXTS, "A2"]] == [*range(len(ODD_TEXTS)), None]
