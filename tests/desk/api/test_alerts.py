import argparse
from xml.etree import ElementTree

import pytest

from regiomet.cli.options import load_settings
from regiomet.desk.settings import DeskSettings
from regiomet.model.alert import HAZARD_DETAILS, SEVERITIES
from regiomet.model.errors import SettingsError
from regiomet.model.times import HOUR
from regiomet.stages.contract import Stream
from regiomet.writers.cap import NAMESPACE
from tests.desk.running import foggy_night, records_of, running_desk, setup_with, usual_setup
from tests.desk.samples import NIGHT, ODD_TEXTS, alert_record, scattered

NAMES = {"atom": "http://www.w3.org/2005/Atom", "cap": NAMESPACE}


def links(desk, **parameters):
    feed = ElementTree.fromstring(desk.get("cap", **parameters))
    return [link.get("href") for link in feed.findall("atom:entry/atom:link", NAMES)]


def cap_field(desk, link, path):
    status, headers, body = desk.request(link.removeprefix(desk.url))
    assert (status, headers.get_content_type()) == (200, "application/cap+xml")
    return ElementTree.fromstring(body).findtext(path, namespaces=NAMES)


def test_the_active_alerts_of_a_foggy_night():
    last = {(alert["target"], alert["hazard"]): alert for alert in records_of(foggy_night(), Stream.ALERTS)}
    active = {key: alert for key, alert in last.items() if alert["state"] in ("raised", "updated")}
    with running_desk(usual_setup(), foggy_night()) as desk:
        listed = desk.get("alerts")["alerts"]
        for alert in listed:
            issued = active[alert["target"], alert["hazard"]]
            present = desk.get("target", id=alert["target"])["value"][HAZARD_DETAILS[alert["hazard"]].field]
            assert alert == issued | {"probability": present, "issued_probability": issued["probability"]}
        assert len(listed) == len(active)
        assert any(alert["probability"] != alert["issued_probability"] for alert in listed)
        gravity = [(SEVERITIES.index(alert["severity"]), alert["probability"]) for alert in listed]
        assert gravity == sorted(gravity, reverse=True)
        fog = desk.get("alerts", hazard="fog", limit=1)
        assert fog["total"] == sum(hazard == "fog" for _, hazard in active) > 1
        assert fog["alerts"][0] in desk.get("target", id=fog["alerts"][0]["target"])["alerts"]
        incidents = {cap_field(desk, link, "cap:incidents") for link in links(desk)}
        assert incidents >= {alert["id"] for alert in listed}


def test_a_cancel_replaces_its_alert_in_the_feed_and_the_old_link_still_works():
    with running_desk(usual_setup(), cap_sender="desk@example.org") as desk:
        assert links(desk) == []
        desk.desk.take(Stream.ALERTS, [alert_record("cabauw")])
        [raised] = links(desk)
        cleared = alert_record("cabauw", state="cleared", time=NIGHT + HOUR, sequence=1, replaces=(NIGHT,))
        desk.desk.take(Stream.ALERTS, [cleared])
        [cancel] = links(desk)
        assert [cap_field(desk, link, "cap:msgType") for link in (raised, cancel)] == ["Alert", "Cancel"]
        earlier = [cap_field(desk, raised, f"cap:{name}") for name in ("sender", "identifier", "sent")]
        assert cap_field(desk, cancel, "cap:references").split(",") == earlier
        assert (earlier[0], cap_field(desk, raised, "cap:status")) == ("desk@example.org", "Actual")
        assert desk.get("alerts") == {"total": 0, "alerts": []}


def test_odd_names_in_a_replay_make_well_formed_exercises():
    alerts = {Stream.ALERTS: [alert_record(text, name=text, reason=text) for text in ODD_TEXTS]}
    setup = setup_with(scattered(len(ODD_TEXTS), ODD_TEXTS))
    with running_desk(setup, [alerts], desk_replay=True, desk_label="<b>\x01") as desk:
        areas = [cap_field(desk, link, "cap:info/cap:area/cap:areaDesc") for link in links(desk)]
        assert areas == [text.replace("\x01", "\ufffd") for text in ODD_TEXTS]
        assert cap_field(desk, links(desk)[0], "cap:status") == "Exercise"


def test_the_feed_has_pages_under_the_public_address():
    alerts = {Stream.ALERTS: [alert_record(target) for target in usual_setup().targets.ids[:3]]}
    with running_desk(usual_setup(), [alerts], desk_url="https://example.org/desk") as desk:
        following = ElementTree.fromstring(desk.get("cap", limit=2)).find("atom:link[@rel='next']", NAMES)
        assert following.get("href") == "https://example.org/desk/api/v1/cap?offset=2&limit=2"
        assert links(desk, limit=2) + links(desk, offset=2, limit=2) == links(desk)
        assert b'rel="next"' not in desk.get("cap", offset=2, limit=2)


@pytest.mark.parametrize(
    "given", [{"cap_sender": "the desk"}, {"cap_sender": "a,b"}, {"desk_url": "example.org"}]
)
def test_a_wrong_sender_or_address_is_refused(given):
    with pytest.raises(SettingsError, match=next(iter(given)).replace("_", "-")):
        load_settings(DeskSettings, argparse.Namespace(**given))
