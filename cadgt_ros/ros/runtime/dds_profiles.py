"""The DDS profiles of config/dds, which have DDS cut messages into frames and repair those.

Left to itself, DDS sends datagrams of many frames. IP cannot repair one, and what is left of it
holds the receiver's reassembly buffer for 30 s. docs/deployment.md explains each line.
"""

import os
import re
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from rclpy.utilities import get_rmw_implementation_identifier

from cadgt_ros.resources import share_directory
from cadgt_ros.ros.runtime.startup_errors import check_ros

_LARGEST_DATAGRAM = 1472  # An MTU of 1,500, less the headers of IP and UDP.
_SLOWEST_HEARTBEAT = 0.1  # Each repair of a round may wait this long, and a round needs several.
_OVERSIZED = "lets a datagram outgrow a frame"


def _fast_dds_fault(profiles: ET.Element) -> str | None:
    """Return what a Fast DDS profile lacks. Only default profiles apply to every robot's topics."""
    default = "[@is_default_profile='true']"
    limit = f".//participant{default}//property[name='fastdds.max_message_size']/value"
    sizes = [
        *profiles.iterfind(limit),
        *profiles.iterfind(".//transport_descriptor/maxMessageSize"),
    ]
    if not any(int(size.text or "") <= _LARGEST_DATAGRAM for size in sizes):
        return _OVERSIZED
    periods = [
        float(period.findtext("sec", "3")) + float(period.findtext("nanosec", "0")) / 1e9
        for writer in ("data_writer", "publisher")
        for name in ("heartbeat_period", "heartbeatPeriod")
        for period in profiles.iterfind(f".//{writer}{default}/times/{name}")
    ]
    if not any(period <= _SLOWEST_HEARTBEAT for period in periods):
        return "is slow to repair a lost frame"
    if profiles.findtext(f".//*{default}/qos/disable_heartbeat_piggyback") != "true":
        return "lets repairs flood a slow link"
    return None


def _cyclone_fault(settings: ET.Element) -> str | None:
    """Return what Cyclone DDS's settings lack. Of two values, the later counts."""
    texts = [size.text or "" for size in settings.iterfind(".//MaxMessageSize")]
    size = re.fullmatch(r"([\d.]+) *(B|kB|KiB)?", texts[-1]) if texts else None
    fits = size and float(size[1]) * (1 if size[2] in {"B", None} else 1024) <= _LARGEST_DATAGRAM
    return None if fits else _OVERSIZED


def _read_file(path: str) -> str:
    return Path(path).read_text(encoding="utf-8")


def _read_uris(uris: str) -> str:
    """Return the XML of CYCLONEDDS_URI, which lists files and pieces of XML."""
    parts = filter(None, map(str.strip, re.split(r"(?:(?<=>)|(?<=\.xml))\s*,", uris)))
    return "".join(p if p[0] == "<" else _read_file(p.removeprefix("file://")) for p in parts)


class _Middleware(NamedTuple):
    """Where one DDS looks for its profile, and how to judge one."""

    shipped: str
    variables: tuple[str, ...]
    """The first is the one to set."""
    local_file: str | None
    """It is read if the working directory has it."""
    read: Callable[[str], str]
    fault: Callable[[ET.Element], str | None]

    @property
    def path(self) -> Path:
        return share_directory() / "config" / "dds" / self.shipped

    def given(self) -> list[str]:
        """Return the profiles that the environment names."""
        found = [value for name in self.variables if (value := os.environ.get(name))]
        skipped = os.environ.get("SKIP_DEFAULT_XML_FILE", "").startswith("1")
        if self.local_file and not skipped and Path(self.local_file).is_file():
            found.append(self.local_file)
        return found


_FAST_DDS_2 = _Middleware(
    "fastrtps.xml",
    ("FASTRTPS_DEFAULT_PROFILES_FILE",),
    "DEFAULT_FASTRTPS_PROFILES.xml",
    _read_file,
    _fast_dds_fault,
)
_FAST_DDS_3 = _FAST_DDS_2._replace(
    shipped="fastdds.xml",
    variables=("FASTDDS_DEFAULT_PROFILES_FILE", *_FAST_DDS_2.variables),
    local_file="DEFAULT_FASTDDS_PROFILES.xml",
)
_CYCLONE = _Middleware("cyclonedds.xml", ("CYCLONEDDS_URI",), None, _read_uris, _cyclone_fault)


def _middleware() -> _Middleware | None:
    """Return the DDS in use, or None for another middleware. Zenoh cuts and repairs by itself."""
    rmw = get_rmw_implementation_identifier()
    if "fastrtps" in rmw:
        # Each version refuses the other's spelling. The library changed its name with the third.
        loaded = Path("/proc/self/maps").read_bytes()
        return _FAST_DDS_2 if re.search(rb"/libfastrtps[.-]", loaded) else _FAST_DDS_3
    return _CYCLONE if "cyclonedds" in rmw else None


@contextmanager
def shipped_profile() -> Iterator[None]:
    """Name our profile for a `with` block, unless the user has one.

    DDS reads it when the first node of the process is created, so do that within the block.
    """
    check_ros()  # Asking for a middleware that is not installed would end the process.
    dds = _middleware()
    if dds is None or dds.given():
        yield
        return
    os.environ[dds.variables[0]] = str(dds.path)
    try:
        yield
    finally:
        os.environ.pop(dds.variables[0], None)


def profile_advice() -> str | None:
    """Return why the profile that is named now looks unfit for large rounds, and what to add."""
    dds = _middleware()
    if dds is None:
        return None
    given = dds.given()
    if not given:
        return f"DDS has no profile, and so {_OVERSIZED}. Set {dds.variables[0]}={dds.path}"
    fault: str | None = "cannot be read"
    with suppress(OSError, ValueError, ET.ParseError):
        fault = dds.fault(_parse("".join(map(dds.read, given))))
    if fault is None:
        return None
    lines = "\n".join(_read_file(str(dds.path)).splitlines()[3:-1])
    return f"the DDS profile {' with '.join(given)} {fault}. Merge these lines into it:\n{lines}"


def _parse(text: str) -> ET.Element:
    """Return one tree of several documents, with no XML namespaces and no padding in its texts."""
    root = ET.fromstring(f"<all>{re.sub(r'<[?].*?[?]>', '', text)}</all>")
    for element in root.iter():
        element.tag, element.text = element.tag.rpartition("}")[2], (element.text or "").strip()
    return root
