"""Alerts as messages of the OASIS Common Alerting Protocol, version 1.2."""

import re
from urllib.parse import quote
from xml.etree import ElementTree

from regiomet.model.alert import HAZARD_DETAILS, Alert
from regiomet.model.times import format_time

NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"
AREA_RADIUS_KM = 1

# Cancel would tell a reader that the danger is over. An expired alert is an Update that runs out at once.
_MESSAGE_TYPE = {"raised": "Alert", "updated": "Update", "cleared": "Cancel", "expired": "Update"}
_RESPONSE = {"raised": "Prepare", "updated": "Prepare", "cleared": "AllClear", "expired": "Monitor"}
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def cap_xml(alert: Alert, sender: str) -> bytes:
    """One CAP message. Characters that CAP forbids in `sender` are percent-encoded."""
    sender = quote(sender, safe="@:/+=%", errors="replace")
    root = ElementTree.Element("alert", xmlns=NAMESPACE)
    _add(
        root,
        identifier=_identifier(alert, alert.sequence),
        sender=sender,
        sent=_cap_time(alert.time),
        status="Actual",
        msgType=_MESSAGE_TYPE[alert.state],
        scope="Public",
    )
    if alert.replaces:
        earlier = enumerate(alert.replaces, alert.sequence - len(alert.replaces))
        references = (f"{sender},{_identifier(alert, number)},{_cap_time(sent)}" for number, sent in earlier)
        _add(root, references=" ".join(references))
    _add(root, incidents=alert.id)
    _add_info(ElementTree.SubElement(root, "info"), alert)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n"


def _add_info(info: ElementTree.Element, alert: Alert) -> None:
    event, place = HAZARD_DETAILS[alert.hazard].title, alert.name or alert.target
    _add(
        info,
        language="en",
        category="Met",
        event=event,
        responseType=_RESPONSE[alert.state],
        urgency=_urgency(alert),
        severity=alert.severity.title(),
        certainty=_certainty(alert),
        effective=_cap_time(alert.time),
        expires=_cap_time(alert.valid_until),
        headline=f"{event} alert {alert.state} for {place}"[:160],
        description=alert.reason,
    )
    for name, value in (("target", alert.target), ("state", alert.state), ("probability", alert.probability)):
        if value is not None:
            _add(ElementTree.SubElement(info, "parameter"), valueName=name, value=str(value))
    circle = f"{alert.latitude:.5f},{alert.longitude:.5f} {AREA_RADIUS_KM}"
    _add(ElementTree.SubElement(info, "area"), areaDesc=place, circle=circle)


def _urgency(alert: Alert) -> str:
    if alert.active:
        return "Expected" if alert.severity == "severe" else "Future"  # "Expected" is within the hour
    return "Past" if alert.state == "cleared" else "Unknown"


def _certainty(alert: Alert) -> str:
    if alert.probability is None:
        return "Unknown"
    if alert.state == "cleared":
        return "Unlikely"
    return "Likely" if alert.probability > 0.5 else "Possible"


def _identifier(alert: Alert, sequence: int) -> str:
    return f"{alert.id}.{sequence}"


def _cap_time(seconds: int) -> str:
    return format_time(seconds).replace("Z", "-00:00")


def _add(parent: ElementTree.Element, **children: str) -> None:
    for name, text in children.items():
        ElementTree.SubElement(parent, name).text = _NOT_XML.sub("\ufffd", text)
