"""TLS and SASL options for aiokafka."""

import logging
import ssl
from typing import Any

from regiomet.kafka.settings import KafkaSettings
from regiomet.model.errors import SettingsError

# At DEBUG this logger prints every request, the one that carries the password among them.
logging.getLogger("aiokafka.conn").addFilter(lambda record: record.levelno > logging.DEBUG)


def security_options(settings: KafkaSettings) -> dict[str, Any]:
    """The files are read at each call, so a renewed certificate is used from the next connection on."""
    options: dict[str, Any] = {"security_protocol": settings.security_protocol}
    if settings.uses_tls:
        options["ssl_context"] = _tls_context(settings)
    if settings.uses_sasl:
        options["sasl_mechanism"] = settings.sasl_mechanism
        options["sasl_plain_username"] = settings.sasl_username
        options["sasl_plain_password"] = settings.sasl_password
    return options


def _tls_context(settings: KafkaSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca)
    except OSError as error:
        raise SettingsError(f"tls_ca: cannot use {settings.tls_ca}: {_reason(error)}") from None
    if settings.tls_certificate:
        try:
            # With no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(
                settings.tls_certificate, settings.tls_key, settings.tls_key_password or ""
            )
        except OSError as error:
            files = " and ".join(filter(None, (settings.tls_certificate, settings.tls_key)))
            raise SettingsError(f"tls_certificate: cannot use {files}: {_reason(error)}") from None
    return context


def _reason(error: OSError) -> str:
    if isinstance(error, ssl.SSLError):
        said = (error.reason or "").replace("_", " ").lower()
        return said or "not PEM, no key, or a wrong tls_key_password"
    return error.strerror or type(error).__name__
