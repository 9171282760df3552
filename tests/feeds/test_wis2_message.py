import gzip
import hashlib
import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from regiomet.feeds.wis2_message import BadNotification, Notification
from tests.feeds.notifications import checksum, inline, notification
from tests.feeds.support import bulletin

DATA = bulletin("06260")
PACKED = gzip.compress(DATA)


def parsed(**details):
    return Notification.parse(notification(**details))


@pytest.mark.parametrize("method", ["sha256", "sha384", "sha512", "sha3-256", "sha3-384", "sha3-512"])
def test_each_checksum_of_the_standard_tells_right_from_wrong(method):
    message = parsed(integrity=checksum(DATA, method), content=inline(DATA))
    assert message.inline_data() == DATA
    with pytest.raises(BadNotification, match=f"does not match its {method}"):
        message.verify(DATA + b" ")


@pytest.mark.parametrize(
    ("content", "integrity"),
    [
        (inline(DATA, "utf-8"), checksum(DATA)),
        (inline(PACKED, "gzip"), checksum(DATA)),
        (inline(PACKED, "gzip"), checksum(PACKED)),
        (inline(DATA, "Base64"), {"method": "md5", "value": hashlib.md5(DATA).hexdigest()}),
        (inline(DATA), None),
    ],
)
def test_inline_data_in_each_encoding(content, integrity):
    assert parsed(content=content, integrity=integrity).inline_data() == DATA


@pytest.mark.parametrize(
    ("details", "reason"),
    [
        ({"content": inline(gzip.compress(bytes(17 << 20)), "gzip")}, "unpacks to too much"),
        ({"content": inline(PACKED[:-9], "gzip")}, "not valid gzip"),
        ({"content": inline(DATA, "rot13")}, "unknown encoding"),
        ({"content": inline(bytes(70_000))}, "larger than the limit"),
        ({"integrity": {"method": "crc", "value": ""}}, "method 'crc' is unknown"),
        ({"pubtime": "noon"}, "pubtime"),
        ({"data_id": 7}, "data_id"),
    ],
)
def test_what_is_wrong_is_named(details, reason):
    with pytest.raises(BadNotification, match=reason):
        parsed(**details).inline_data()


def test_copies_share_an_identity_and_updates_do_not():
    later = {"pubtime": "2024-02-13T18:30:00Z"}
    assert parsed().identity == parsed(href="https://example.net/copy", **later).identity
    assert parsed().identity != parsed(rel="update", **later).identity != parsed(rel="update").identity
    assert parsed(integrity=checksum(DATA)).identity != parsed(integrity=checksum(PACKED)).identity


def test_only_web_links_count_and_relations_may_be_uris():
    assert parsed(href="sftp://example.org/a").link is None and parsed(rel="item").link is None
    assert parsed(rel="http://def.wmo.int/def/rel/wnm/-/update").is_update
    assert parsed(rel="deletion").is_deletion


ANY_JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.text()
    | st.sampled_from(["gzip", "http://[", "http://a:x"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=3,
)


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@given(st.data())
def test_any_member_of_any_type_gives_the_right_data_or_a_reason(choices):
    message = json.loads(notification(content=inline(DATA), integrity=checksum(DATA)))
    for parent, key in places(message):
        kept, parent[key] = parent[key], choices.draw(ANY_JSON)
        with suppress(BadNotification):
            assert Notification.parse(json.dumps(message).encode()).inline_data() == DATA
        parent[key] = kept
