from hypothesis import given
from hypothesis import strategies as st

from regiomet.kafka.watermark import MOST_MARKS, Watermark


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), max_size=30),
    st.integers(0, 60),
    st.integers(0, 60),
)
def test_it_gives_the_latest_time_whose_ends_are_all_read(growth, first, second):
    watermark, ends, expected = Watermark(), (0, 0), 0
    for time, (more_first, more_second) in enumerate(growth, 1):
        ends = (ends[0] + more_first, ends[1] + more_second)
        watermark.add(time, dict(enumerate(ends)))
        if first >= ends[0] and second >= ends[1]:
            expected = time
    assert watermark.passed({0: first, 1: second}) == expected


def test_a_long_stall_takes_bounded_memory_and_never_runs_ahead():
    watermark = Watermark()
    for time in range(1, 20_000):
        watermark.add(time, {0: time})
    assert len(watermark._marks) <= MOST_MARKS
    assert all(0 < watermark.passed({0: position}) <= position for position in range(1, 20_000, 97))
    assert watermark.passed({0: 19_999}) == 19_999
