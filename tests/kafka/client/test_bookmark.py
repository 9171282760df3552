import pytest
from aiokafka.errors import CoordinatorLoadInProgressError
from aiokafka.protocol.commit import OffsetFetchResponse_v3

from regiomet.kafka.client.bookmark import Bookmark, Bookmarks
from regiomet.model.errors import NewerFormatError


def test_a_bookmark_reads_back_and_puts_up_with_other_tools_notes():
    bookmark = Bookmark(7, 1.5, 3600, 4000.5, True, 0, "ab", "cd")
    assert Bookmark.from_copy(bookmark.as_copy()) == bookmark
    assert Bookmark.read(*bookmark.committable()) == bookmark
    for note in [
        "",
        None,
        "reset by hand",
        "[1]",
        "3",
        '{"schema": 1, "new": 1}',
    ]:
        assert Bookmark.read(7, note) == Bookmark(7)
    assert Bookmark.read(-1, "").offset is None
    assert Bookmark.read(7, '{"schema": 1, "new": 1, "suspect": true}').suspect
    with pytest.raises(NewerFormatError):
        Bookmark.read(7, '{"schema": 2}')


async def test_a_coordinator_that_is_still_loading_is_not_taken_for_an_empty_group():
    answers = [
        OffsetFetchResponse_v3(0, [], CoordinatorLoadInProgressError.errno),
        OffsetFetchResponse_v3(0, [("topic", [(0, 42, "", 0)])], 0),
    ]

    class RestartedBroker:
        async def coordinator_lookup(self, kind, group):
            return 1

        async def send(self, node, request):
            return answers.pop(0)

    assert await Bookmarks(RestartedBroker(), "group", "topic").fetch([0]) == {0: Bookmark(42)}
