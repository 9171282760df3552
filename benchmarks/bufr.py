"""BUFR decoding at a usual size and ten times that, beside ecCodes merely unpacking in this process."""

import time
from collections.abc import Callable

import eccodes

from regiomet.readers.gts.bufr import decode_bufr
from tests.readers.gts.bufr.encode import network

CASES: dict[str, tuple[int, Callable[[int], list[bytes]]]] = {
    "a message a station": (200, lambda count: [network(1)] * count),
    "one plain message": (200, lambda count: [network(count)]),
    "one compressed message": (2000, lambda count: [network(count, compressed=True)]),
}


def decoding_s(messages: list[bytes]) -> float:
    started = time.perf_counter()
    decoded = decode_bufr(b"".join(messages), time.time())
    assert not decoded.rejections, decoded.rejections[0].reason
    return time.perf_counter() - started


def unpacking_s(messages: list[bytes]) -> float:
    started = time.perf_counter()
    for message in messages:
        handle = eccodes.codes_new_from_message(message)
        eccodes.codes_set(handle, "unpack", 1)
        eccodes.codes_release(handle)
    return time.perf_counter() - started


def main() -> None:
    decoding_s([network(1)])  # starts the child
    print("Simulated reports in template 307080")
    for name, (usual, compose) in CASES.items():
        small, large = compose(usual), compose(10 * usual)
        small_s, large_s, bare_s = decoding_s(small), decoding_s(large), unpacking_s(large)
        print(
            f"{name:24}{10 * usual:7,} reports, {10 * usual / large_s:7,.0f} a second;"
            f" x{large_s / small_s:.1f} the time of a tenth; x{large_s / bare_s:.1f} unpacking alone"
        )


if __name__ == "__main__":
    main()
