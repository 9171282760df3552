"""The first stage: input records to observations. It has no state."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from regiomet.model.times import parse_time
from regiomet.readers.decode import decode_message
from regiomet.stages.contract import Clock, Incoming, Measurement, Outgoing, Output, Stream
from regiomet.stages.rejection import rejection
from regiomet.stages.reports_record import pack_reports

_REPORTS_A_RECORD, _SOUNDINGS_A_RECORD = 1500, 20
_MILLISECONDS_ABOVE = 1e11  # as seconds, this would be the year 5138


class DecodeStage:
    max_records = 200  # small steps keep the partitions level with each other in a backlog

    def __init__(self, *_: object) -> None:
        """It needs no setup, and treats every partition alike."""

    def restore(self, state: Mapping[str, bytes]) -> None:
        pass

    def step(self, records: Sequence[Incoming], clock: Clock) -> Iterator[Output]:
        outcomes: Counter[str] = Counter()
        for record in records:
            try:
                received = _received(record)
            except ValueError as error:
                outcomes["rejected"] += 1
                yield rejection(f"the `received` header: {error}", record.value, record.origin, clock.now)
                continue
            decoded = decode_message(record.value, received)
            reports, soundings = decoded.observations, decoded.soundings
            for start in range(0, len(reports), _REPORTS_A_RECORD):
                value = pack_reports(reports.take(slice(start, start + _REPORTS_A_RECORD)), [], record.origin)
                yield Outgoing(Stream.OBSERVATIONS, value, partition=0, arrived=record.arrived)
            for start in range(0, len(soundings), _SOUNDINGS_A_RECORD):
                some = soundings[start : start + _SOUNDINGS_A_RECORD]
                value = pack_reports(reports.take(slice(0)), some, record.origin)
                yield Outgoing(Stream.OBSERVATIONS, value, partition=0, arrived=record.arrived)
            for refused in decoded.rejections:
                origin = f"{record.origin} {refused.place}".strip()
                yield rejection(refused.reason, refused.original, origin, clock.now)
            outcomes.update(decoded.skipped)
            outcomes.update(decoded=len(reports), sounding=len(soundings), rejected=len(decoded.rejections))
        for outcome, count in (+outcomes).items():
            yield Measurement("reports", count, (outcome,))


def _received(record: Incoming) -> float:
    """The header is ISO 8601, or seconds or milliseconds since 1970."""
    text = (record.headers.get("received") or b"").decode(errors="replace").strip()
    if not text:
        return record.arrived
    if 9 <= len(text.partition(".")[0]) <= 13 and text.isascii() and text.replace(".", "", 1).isdigit():
        return float(text) / 1000 if float(text) > _MILLISECONDS_ABOVE else float(text)
    return parse_time(text)
