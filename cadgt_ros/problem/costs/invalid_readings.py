"""Leaves out the readings by which a driver says that it failed, so that the good ones count."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cadgt_ros.problem.costs.keys import NUMBER
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.problem.costs.term_indices import ROLES
from cadgt_ros.problem.error_messages import quoted


def without_invalid_readings(
    kind: type[Term], given: Mapping[str, Any]
) -> tuple[dict[str, Any], str]:
    """Return a term's keywords without its unusable measurements, and what was left out or "".

    The keywords are empty if no measurement remains. Each array must have a first axis for the
    measurements. If their lengths do not agree, nothing is left out: the constructor names that.
    """
    count = len(given["value"])
    listed = [key for key in (*kind.keys, *ROLES) if key in given]
    if any(len(given[key]) not in (1, count) for key in listed):
        return dict(given), ""
    # With an offset, any value is possible.
    keys = kind.keys | ({"value": NUMBER} if "offset" in given else {})
    usable, cause = np.ones(count, dtype=np.bool_), ""
    for key in (key for key in keys if key in given):
        own = keys[key].usable(given[key])
        usable &= own
        if not (cause or own.all()):
            cause = f"{key} is {quoted(given[key][own.argmin()].tolist())}"
    if usable.all():
        return dict(given), ""
    complaint = (
        f"{count - usable.sum()} of {count} {kind.kind} measurements cannot be used: {cause}"
    )
    kept = {
        key: [name for name, good in zip(given[key], usable, strict=True) if good]
        if key in ROLES
        else given[key][usable]
        for key in listed
        if len(given[key]) == count
    }
    return {**given, **kept} if usable.any() else {}, complaint
