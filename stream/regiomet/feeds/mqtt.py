"""A lasting MQTT 5 subscription: the broker keeps what is published while we are away."""

import asyncio
import logging
import ssl
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from regiomet.model.errors import RegiometError, SettingsError
from regiomet.model.times import DAY

log = logging.getLogger(__name__)

DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
SESSION_S = DAY  # as long as the WIS2 caches keep the data
LARGEST_PACKET_BYTES = 1 << 20
_WRONG_LOGIN = ("Bad user name or password", "Not authorized")

Keep = Callable[[bytes], None]
Connected = Callable[[bool], None]  # whether the broker has kept the session


@dataclass(frozen=True)
class Subscription:
    scheme: str
    host: str
    port: int
    topics: tuple[str, ...]
    user: str
    password: str = field(repr=False)

    def __str__(self) -> str:
        """The ledger knows the session by this."""
        more = f" and {len(self.topics) - 1} more" if len(self.topics) > 1 else ""
        return f"{self.scheme}://{self.host}:{self.port}/{self.topics[0]}{more}"


async def subscribe(subscription: Subscription, client_id: str, keep: Keep, connected: Connected) -> None:
    """Call `keep` from another thread with each message, which is acknowledged when it returns.

    `connected` is called from that thread before the messages of each connection.
    Connects again after any failure, until cancelled. Raises if the login or the topic is refused.
    """
    listener = _Listener(subscription, client_id, keep, connected)
    listener.start()
    try:
        raise await listener.failures.get()
    finally:
        await asyncio.to_thread(listener.stop)


class _WatchedClient(paho.Client):
    """Tells when its thread ends. A feed that is deaf must not seem alive."""

    on_end: Callable[[Exception], None]

    def loop_forever(self, *arguments: Any, **options: Any) -> Any:
        try:
            super().loop_forever(*arguments, **options)
            self.on_end(RegiometError("the MQTT client gave up"))
        except RegiometError as error:
            self.on_end(error)
        except Exception as error:
            self.on_end(RegiometError(f"the MQTT client failed: {error!r}"))


class _Listener:
    def __init__(self, subscription: Subscription, client_id: str, keep: Keep, connected: Connected) -> None:
        self._subscription, self._keep, self._on_session = subscription, keep, connected
        self._loop = asyncio.get_running_loop()
        self.failures: asyncio.Queue[Exception] = asyncio.Queue()
        self._has_worked = self._stopping = False
        self._last_complaint = ""
        self._client = client = _WatchedClient(
            CallbackAPIVersion.VERSION2,
            client_id,
            protocol=paho.MQTTv5,
            transport="websockets" if subscription.scheme.startswith("ws") else "tcp",
            manual_ack=True,
        )
        if subscription.scheme in ("mqtts", "wss"):
            client.tls_set_context(ssl.create_default_context())
        client.username_pw_set(subscription.user, subscription.password)
        client.reconnect_delay_set(1, 60)
        client.on_connect, client.on_subscribe = self._connected, self._subscribed
        client.on_connect_fail, client.on_disconnect = self._unreachable, self._disconnected
        client.on_message, client.on_end = self._received, self._fail

    def start(self) -> None:
        wishes = Properties(PacketTypes.CONNECT)
        wishes.SessionExpiryInterval, wishes.MaximumPacketSize = SESSION_S, LARGEST_PACKET_BYTES
        host, port = self._subscription.host, self._subscription.port
        self._client.connect_async(host, port, clean_start=False, properties=wishes)
        self._client.loop_start()

    def stop(self) -> None:
        self._stopping = True
        self._client.disconnect()
        self._client.loop_stop()

    def _connected(
        self, _: paho.Client, __: Any, flags: paho.ConnectFlags, reason: ReasonCode, *___: Any
    ) -> None:
        if not reason.is_failure:
            self._on_session(flags.session_present)
            self._client.subscribe([(topic, 1) for topic in self._subscription.topics])
        elif str(reason) in _WRONG_LOGIN and not self._has_worked:
            self._fail(SettingsError(f"{self._subscription} refuses the login: {reason}"))
        else:
            self._complain(f"refuses the connection ({reason})")

    def _subscribed(self, _: paho.Client, __: Any, ___: int, reasons: list[ReasonCode], *____: Any) -> None:
        if refusal := next((reason for reason in reasons if reason.is_failure), None):
            self._fail(SettingsError(f"{self._subscription} refuses the subscription: {refusal}"))
        else:
            self._has_worked, self._last_complaint = True, ""
            log.info("subscribed to %s", self._subscription)

    def _unreachable(self, *_: Any) -> None:
        # paho calls this while it handles the error, and passes it on in no other way.
        self._complain(f"cannot be reached ({sys.exception()})")

    def _disconnected(self, _: paho.Client, __: Any, ___: Any, reason: ReasonCode, *____: Any) -> None:
        if not self._stopping:
            self._complain(f"closed the connection ({reason})")

    def _received(self, _: paho.Client, __: Any, message: paho.MQTTMessage) -> None:
        self._keep(bytes(message.payload))
        self._client.ack(message.mid, message.qos)

    def _complain(self, complaint: str) -> None:
        if complaint != self._last_complaint:
            log.warning("%s %s; trying again", self._subscription, complaint)
        self._last_complaint = complaint

    def _fail(self, error: Exception) -> None:
        if not self._stopping:
            self._stopping = True
            self._loop.call_soon_threadsafe(self.failures.put_nowait, error)
