"""Which nodes the sections of a parameter file address. ROS applies them, but does not say."""

import functools
import re
from collections.abc import Iterator
from pathlib import Path

import yaml

_EVERY_NODE = {"use_sim_time"}


class Sections(dict[str, set[str]]):
    """The names of the parameters in each section of a file, such as /**/cadgt."""

    def addressed_to(self, node: str) -> set[str]:
        """Return the parameters of the sections that match a node, and name it."""
        named = (each for each in self._matching(node) if node.split("/")[-1] in each.split("/"))
        return set().union(*(self[section] for section in named))

    def misses(self, node: str, declared: set[str]) -> str | None:
        """Say how the file fails to configure a node that has these parameters, if it does."""
        reached = set().union(*(self[section] for section in self._matching(node)))
        if not self.addressed_to(node):
            for section, names in self.items():
                if names <= declared and (lost := names - reached - _EVERY_NODE):
                    what = ", ".join(sorted(lost)) if reached & declared - _EVERY_NODE else ""
                    return (
                        f"{f'does not set {what}' if what else 'sets nothing'} for {node}: "
                        f"its section {section} does not match that name"
                    )
        if set().union(*self.values()) - _EVERY_NODE and not reached & declared - _EVERY_NODE:
            return f"sets nothing for {node}"
        return None

    def _matching(self, node: str) -> list[str]:
        def pattern(section: str) -> str:
            return re.escape(section).replace(r"/\*\*", r"(/\w+)*").replace(r"/\*", r"/\w+")

        return [section for section in self if re.fullmatch(pattern(section), node)]


@functools.cache
def read_sections(path: str) -> Sections:
    """Read a file that ROS has accepted. A pipe cannot be read again, and so has no sections."""
    try:
        text = Path(path).read_bytes() if Path(path).is_file() else b""
        tree = yaml.load(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    except (OSError, yaml.YAMLError):
        return Sections()
    return Sections(_walk("", tree))


def _walk(name: str, tree: object) -> Iterator[tuple[str, set[str]]]:
    for key, value in tree.items() if isinstance(tree, dict) else ():
        if key == "ros__parameters":
            yield name, set(value or ())
        else:
            yield from _walk(f"{name}/{key.strip('/')}", value)
