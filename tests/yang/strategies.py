"""Random datastores of the example model, drawn from few values so that two of them overlap."""

import json

from hypothesis import settings
from hypothesis import strategies as st

seeded = settings(max_examples=80)

_characters = st.characters(exclude_categories=("Cc", "Cs"), exclude_characters="\ufffe\uffff")
_names = st.sampled_from(["a", "b", "c", "it's", "<&>", "é\"'"])
_clocks = st.sampled_from([{}, {"internal": [None]}, {"source": "gps"}, {"source": "ptp", "priority": -1}])
_slots = st.builds(
    lambda slot, clock: slot | clock,
    st.fixed_dictionaries(
        {"id": st.integers(0, 3)},
        optional={
            "optic": st.sampled_from(["example-box:short-reach", "example-box:long-reach"]),
            "mtu": st.sampled_from([1500, 9000]),
            "note": st.text(_characters, max_size=6),
        },
    ),
    _clocks,
)
_rules = st.fixed_dictionaries({"zone": st.just("z"), "name": _names}, optional={"permit": st.booleans()})
_samples = st.fixed_dictionaries(
    {},
    optional={
        "big": st.integers(-(2**63), 2**63 - 1).map(str),
        "either": st.sampled_from([5, "auto"]),
        "target": st.just("/example-box:box/slot[id='1']/mtu"),
        "extra": st.just({"a": {"b": ["1", "2"]}}),
    },
)

datastores = st.fixed_dictionaries(
    {},
    optional={
        "label": st.text(_characters, max_size=6),
        "resolver": st.lists(_names, unique=True),
        "tag": st.lists(_names, unique=True),
        "console": st.fixed_dictionaries(
            {}, optional={"speed": st.sampled_from([300, 9600]), "locked": st.just([None])}
        ),
        "slot": st.lists(_slots, unique_by=lambda slot: slot["id"]),
        "rule": st.lists(_rules, unique_by=lambda rule: rule["name"]),
        "samples": _samples,
    },
).map(lambda members: json.dumps({"example-box:box": members}))
