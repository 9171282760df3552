import json
from dataclasses import replace

import numpy as np
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regiomet.model.estimate import Estimates
from regiomet.model.site import Sites
from regiomet.model.variables import ESTIMATED, FIELD_GROUPS, Flag, estimated_variables
from regiomet.writers.json_rows import MAX_DECIMALS, TILE
from regiomet.writers.value_json import ValueEncoder

ALL = slice(None)


def random_estimates(ids, groups=FIELD_GROUPS, seed=0):
    random, count = np.random.default_rng(seed), len(ids)
    targets = Sites.from_columns(
        ids, latitude=random.uniform(-90, 90, count), longitude=random.uniform(-180, 180, count)
    )
    columns = {}
    for variable in estimated_variables(tuple(groups)):
        column = random.uniform(variable.minimum, variable.maximum, count)
        column *= 10.0 ** -random.integers(0, 6, count)
        columns[variable.name] = np.where(random.random(count) < 0.1, np.nan, column).astype(np.float32)
    flags = random.integers(0, sum(Flag) + 1, count) * random.integers(0, 2, count)
    return Estimates(targets, 1_577_858_400, seed % 3, "aim", columns, flags.astype(np.uint32))


def split(buffer, ends):
    assert len(buffer) == (ends[-1] if len(ends) else 0)
    return [buffer[start:end].tobytes() for start, end in zip([0, *ends], ends, strict=False)]


def encoded(estimates, rows=ALL):
    return [orjson.loads(text) for text in split(*ValueEncoder(estimates.targets).encode(estimates, rows))]


def with_column(name, values):
    estimates = random_estimates([str(row) for row in range(len(values))], ())
    return replace(estimates, columns={name: np.array(values, np.float32)})


@given(
    st.lists(st.text(max_size=80), max_size=12),
    st.sets(st.sampled_from(FIELD_GROUPS)),
    st.integers(0, 2**32),
    st.builds(slice, st.none() | st.integers(-15, 15), st.none() | st.integers(-15, 15)),
)
def test_parsed_json_equals_the_records_in_order_and_type(ids, groups, seed, rows):
    estimates = random_estimates(ids, groups, seed)
    assert repr(encoded(estimates, rows)) == repr(list(estimates.records())[rows])
    assert split(*ValueEncoder(estimates.targets).keys(rows)) == [target.encode() for target in ids[rows]]


@given(
    st.sampled_from([name for name, variable in ESTIMATED.items() if not variable.labels]),
    st.lists(st.floats(-(2.0**36), 2.0**36, width=32), min_size=1, max_size=30),
)
def test_numbers_far_outside_their_range_are_still_exact(name, values):
    estimates = with_column(name, values)
    assert repr(encoded(estimates)) == repr(list(estimates.records()))


def test_a_table_of_several_tiles_equals_the_records():
    estimates = random_estimates([f"grid-{row}" for row in range(3 * TILE + 5)])
    assert encoded(estimates, slice(3, None)) == list(estimates.records())[3:]


def test_ties_and_powers_of_ten_round_as_the_records_do():
    edges = [
        sign * (10.0**power + step) for power in range(-6, 11) for step in (-1, 0, 1) for sign in (1, -1)
    ]
    for name in ("wind_dir_deg", "rh_percent", "temperature_c", "inverse_obukhov_length_per_m"):
        estimates = with_column(name, [*edges, *np.arange(-40, 40) / 16, -0.0, -1e-9])
        assert repr(encoded(estimates)) == repr(list(estimates.records()))


@pytest.mark.parametrize("name", ["temperature_c", "stations_used", "pasquill_class"])
def test_what_is_not_a_usable_number_is_null(name):
    estimates = with_column(name, [np.nan, np.inf, -np.inf, 3e38, -3e38])
    assert [record[name] for record in encoded(estimates)] == [None] * 5


def test_a_label_outside_its_list_is_null():
    records = encoded(with_column("pasquill_class", [-1, 0, 5, 6]))
    assert [record["pasquill_class"] for record in records] == [None, "A", "F", None]


def test_hostile_ids_stay_text_and_on_one_line():
    ids = ['"},{"x":"', "back\\slash\\", "new\nline\r", "\0\x1f", "</script>", "🌫" * 500, "", "half\ud800"]
    estimates = random_estimates(ids)
    buffer, _ = ValueEncoder(estimates.targets).encode(estimates, ALL, newline=True)
    assert [json.loads(line)["target"] for line in buffer.tobytes().splitlines()] == ids


def test_the_longest_possible_records_fit_their_buffer():
    estimates = random_estimates(["a", "b"])
    for name, column in estimates.columns.items():
        column[:] = 0 if ESTIMATED[name].labels else -(2.0**52) / 10 ** ESTIMATED[name].decimals
    estimates.flags[:] = 2**32 - 1
    assert [len(record["flags"]) for record in encoded(estimates)] == [len(Flag)] * 2


def test_no_variable_has_more_decimals_than_the_kernel_writes():
    assert max(variable.decimals for variable in ESTIMATED.values()) <= MAX_DECIMALS


def test_estimates_for_another_table_and_strided_rows_are_refused():
    estimates = random_estimates(["a", "b", "c"])
    with pytest.raises(ValueError, match="another target table"):
        ValueEncoder(estimates.targets.take([0])).encode(estimates, ALL)
    with pytest.raises(ValueError, match="consecutive"):
        ValueEncoder(estimates.targets).encode(estimates, slice(0, 3, 2))
