"""What is said of a parameter file that misses a node."""

import pytest

from cadgt_ros.ros.runtime.parameter_file_sections import read_sections

DECLARED = {"use_sim_time", "max_speed", "frame"}


@pytest.mark.parametrize(
    ("sections", "complaint"),
    [
        ({"/**": "max_speed"}, None),
        ({"/*/go": "max_speed", "/other/go": "frame"}, None),
        ({"r/go": "max_speed"}, None),
        ({"/r/go/**": "max_speed"}, None),
        ({"/**": "use_sim_time"}, None),
        ({"/**": "frame", "/**/lidar": "range"}, None),
        ({"/**": "use_sim_time", "/**/lidar": "range"}, "sets nothing for /r/go"),
        ({"/**": "range"}, "sets nothing for /r/go"),
        ({"go": "max_speed"}, "sets nothing for /r/go: its section /go does not match that name"),
        ({"/*": "max_speed"}, "sets nothing for /r/go: its section /* does not match that name"),
        (
            {"/**": "frame", "/**/rendezvous": "max_speed"},
            "does not set max_speed for /r/go: its section /**/rendezvous does not match that name",
        ),
    ],
)
def test_a_file_that_misses_a_node_is_told_from_one_that_reaches_it(tmp_path, sections, complaint):
    lines = (f"{name}: {{ros__parameters: {{{key}: 1}}}}\n" for name, key in sections.items())
    (tmp_path / "p.yaml").write_text("".join(lines))
    assert read_sections(str(tmp_path / "p.yaml")).misses("/r/go", DECLARED) == complaint
