from pathlib import Path

from tests.released.interface import interface


def test_every_released_command_flag_route_metric_field_and_function_is_still_there(kafka_settings):
    released = set((Path(__file__).parent / "v1" / "interface.txt").read_text().splitlines())
    assert len(released) > 1000
    assert sorted(released - interface(kafka_settings)) == []
