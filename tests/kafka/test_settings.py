import argparse

import pytest

from regiomet.cli.options import add_settings, load_settings
from regiomet.kafka.settings import KafkaSettings, RunnerSettings
from regiomet.model.errors import SettingsError


def loaded(*words):
    parser = argparse.ArgumentParser()
    add_settings(parser, KafkaSettings)
    return load_settings(KafkaSettings, parser.parse_args(words))


def test_default_topic_names():
    names = [loaded().topic(stream) for stream in ("raw", "values", "alerts", "rejected")]
    assert names == ["synop.raw", "regiomet.values", "regiomet.alerts", "regiomet.rejected"]


def test_the_prefix_moves_all_that_is_not_named():
    settings = loaded(
        "--topic-prefix", "north", "--alerts-topic", "ops.alerts", "--bootstrap", "a:1, [::1]:2,b"
    )
    assert [settings.topic("hours"), settings.topic("alerts"), settings.group("collect")] == [
        "north.hours",
        "ops.alerts",
        "north.collect",
    ]
    assert settings.bootstrap == "a:1,[::1]:2,b"


def test_a_password_comes_from_a_file_and_is_not_shown(tmp_path):
    (tmp_path / "secret").write_text("hunter2\n")
    login = ["--sasl-username", "me", "--sasl-password-file", str(tmp_path / "secret")]
    settings = loaded("--security-protocol", "sasl_ssl", *login)
    assert settings.sasl_password == "hunter2"
    assert "hunter2" not in repr(settings)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("--bootstrap kafka://me:hunter2@host:9092", "expected HOST:PORT"),
        ("--bootstrap host:99999", "expected HOST:PORT"),
        ("--raw-topic a/b", "not a topic name"),
        ("--values-topic synop.raw", "named for two purposes"),
        ("--security-protocol SASL_SSL", "needs sasl_username"),
        ("--sasl-username me", "would ignore the SASL login"),
        ("--tls-ca ca.pem", "would ignore the TLS files"),
        ("--security-protocol SSL --tls-key key.pem", "needs tls_certificate"),
    ],
)
def test_mistakes_are_named(words, reason):
    with pytest.raises(SettingsError, match=reason) as error:
        loaded(*words.split())
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize("text", ["synop.raw", "synop.raw[0]@", "synop.raw[0]@5-4", "synop.raw[-1]@5"])
def test_a_skip_that_names_no_offsets_is_refused(text):
    with pytest.raises(SettingsError, match=r"--skip: .* is not TOPIC\[PARTITION\]@OFFSET"):
        load_settings(RunnerSettings, argparse.Namespace(skip=[text]))


def test_skips_are_read_and_must_name_a_stages_input():
    runner = load_settings(RunnerSettings, argparse.Namespace(skip=["raw[0]@5, raw[1]@7-9", "raw[1]@12"]))
    assert runner.skips("raw", 1) == [range(7, 10), range(12, 13)]
    with pytest.raises(SettingsError, match="no stage reads raw"):
        runner.check_skips(["synop.raw"])
