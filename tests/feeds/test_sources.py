import pytest

from regiomet.feeds.mqtt import Subscription
from regiomet.feeds.settings import FeedSettings
from regiomet.feeds.sources import parse_sources
from regiomet.feeds.wis2 import GATEWAY_TOPICS, SYNOP_TOPIC
from regiomet.model.errors import RegiometError, SettingsError


def test_paths_are_sent_once_unless_followed(tmp_path):
    once = parse_sources([str(tmp_path), "-"], FeedSettings())
    assert once.files == [str(tmp_path), "-"] and not once.are_live
    followed = parse_sources([str(tmp_path), "-"], FeedSettings(follow=True))
    assert (followed.watched, followed.files) == ([str(tmp_path)], ["-"]) and followed.are_live


def test_a_broker_alone_means_the_worlds_synops_with_the_public_login():
    words = ["mqtts://broker.example.org", "wss://me@broker.example.org:444/cache/a/wis2/+/data/#"]
    assert parse_sources(words, FeedSettings(source_password="hush")).subscriptions == [
        Subscription("mqtts", "broker.example.org", 8883, (SYNOP_TOPIC,), "everyone", "everyone"),
        Subscription("mqtts", "broker.example.org", 8883, GATEWAY_TOPICS, "everyone", "everyone"),
        Subscription("wss", "broker.example.org", 444, ("cache/a/wis2/+/data/#",), "me", "hush"),
    ]


def test_the_password_setting_goes_only_to_urls_with_a_user_and_no_password():
    words = ["https://me@example.org/a?b={begin}", "https://me:own@example.org/b", "https://example.org/c"]
    sources = parse_sources(words, FeedSettings(source_password="hush"))
    assert {template: server.password for template, server in sources.urls.items()} == {
        "https://example.org/a?b={begin}": "hush",
        "https://example.org/b": "own",
        "https://example.org/c": None,
    }


@pytest.mark.parametrize(
    ("word", "reason"),
    [
        ("ftp://me:hush@example.org/", "source 2: ftp is not one of"),
        ("mqtts://me:hush/hush@example.org", "percent-encoded"),
        ("https://me:123/hush@example.org/", "percent-encoded"),
        ("https://me:123?hush@example.org/", "percent-encoded"),
        ("https://me:hush@example.org:port/", "expected SCHEME"),
        ("https:///hush", "expected SCHEME"),
        ("https://example.org/?key=hush&from={start}", "placeholders are"),
        ("mqtts://me:hush@example.org/cache/#/synop", "no MQTT topic"),
        ("me:hush@example.org", "source 2: no such file"),
        ("no-such-folder", "no-such-folder: no such file"),
    ],
)
def test_a_wrong_source_is_explained_without_its_secrets(word, reason):
    with pytest.raises(RegiometError, match=reason) as failure:
        parse_sources(["simulated", word], FeedSettings())
    assert "hush" not in str(failure.value)


@pytest.mark.parametrize("pattern", ["https://example.org", "example.org/data", "*", "a*.example.org"])
def test_allowed_hosts_must_be_hosts(pattern):
    with pytest.raises(SettingsError, match="allow_hosts takes"):
        FeedSettings(allow_hosts=(pattern,))


@pytest.mark.parametrize(
    "url", ["example.org", "https://me:hush@example.org", "https://example.org/?key=hush"]
)
def test_the_replay_service_must_be_a_plain_url(url):
    with pytest.raises(SettingsError, match="wis2_replay takes") as failure:
        FeedSettings(wis2_replay=url)
    assert "hush" not in str(failure.value)
