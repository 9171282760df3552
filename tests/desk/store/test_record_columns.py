import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regiomet.desk.store.record_columns import ColumnReader
from regiomet.model.times import format_time

READER = ColumnReader(["x", "y"], ["when"], {"kind": ["dew", "rime"]}, {"marks": {"dew": 1, "calm": 4}})
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["x", "kind", "}"]), inner),
    max_leaves=6,
)


def read_one(text):
    return {name: column[0] for name, column in READER.read([text]).items()}


@given(st.floats(-1e30, 1e30), st.integers(-(2**31), 2**32), ANY_JSON, st.sampled_from([None, 2]))
def test_members_are_found_among_any_others(x, when, other, indent):
    record = {"a": other, "x": x, "b": other, "when": format_time(when), "kind": "rime", "y": None}
    read = read_one(
        json.dumps(record | {"marks": ["calm", "new", "dew"], "c": other}, indent=indent).encode()
    )
    assert read.pop("x") == pytest.approx(x, rel=1e-12, abs=1e-290)
    assert np.isnan(read.pop("y"))
    assert read == {"when": when, "kind": 1, "marks": 5}


@given(st.lists(st.text(), min_size=1, unique=True))
def test_any_word_is_told_from_the_others(words):
    reader = ColumnReader([], [], {"id": words}, {})
    records = [json.dumps({"id": word}, ensure_ascii=False).encode() for word in words]
    assert reader.read(records)["id"].tolist() == list(range(len(words)))


def test_an_unknown_word_or_impossible_time_is_missing():
    read = read_one(b'{"kind":"calm","when":"2020-13-45T00:00:00Z","marks":[],"x":"1"}')
    assert read.pop("marks") == 0
    assert np.isnan(list(read.values())).all()


def test_a_cut_record_gives_nothing_and_spares_its_neighbour():
    whole = b'{"x":-1.5e2,"kind":"dew","note":"a\\"}","marks":["calm"]}'
    for length in range(len(whole)):
        np.testing.assert_equal(READER.read([whole[:length], whole])["x"], [np.nan, -150])


@given(st.lists(st.sampled_from([b'"x"', b'"when"', b'"marks"', *map(str.encode, '{}[]":,\\-1.e é')])))
def test_noise_spares_its_neighbours(pieces):
    assert READER.read([b'{"x":1}', b"".join(pieces), b'{"x":2}'])["x"][::2].tolist() == [1, 2]
