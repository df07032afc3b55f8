"""What the model says of a node, for the panel and the API alike."""

from typing import Any

from yang.schema import SchemaNode
from yang.values import INTEGERS, LeafType


def model_facts(node: SchemaNode) -> dict[str, Any]:
    spec, typed = node.spec, node.kind in ("leaf", "leaf-list")
    forms = node.type.concrete if typed else []
    return {
        "module": node.module,
        "kind": node.kind,
        "schema_path": node.path,
        "description": node.description,
        "type": node.type.name if typed else None,
        "base_types": list(dict.fromkeys(form.base for form in forms)),
        "range": _limits([form for form in forms if form.base in INTEGERS or form.base == "decimal64"]),
        "length": _limits([form for form in forms if form.base in ("string", "binary")]),
        "names": [name for form in forms for name in form.names],
        "identity_bases": [base for form in forms for base in form.spec.bases],
        "leafref": _one_line(node.type.spec.path.text) if typed and node.type.spec.path else None,
        "defaults": list(spec.defaults),
        "units": node.units or None,
        "config": node.config,
        "mandatory": spec.mandatory,
        "presence": node.presence,
        "keys": [key.name for key in node.keys],
        "user_ordered": node.user_ordered,
        "min_elements": spec.min_elements or None,
        "max_elements": spec.max_elements or None,
        "when": [_one_line(expression.text) for expression in spec.whens],
        "must": [_one_line(expression.text) for expression in spec.musts],
    }


def _limits(forms: list[LeafType]) -> str | None:
    """Of a union, those of all its members. A member without any leaves the whole without."""
    ranges = [form.spec.ranges or ((INTEGERS[form.base],) if form.base in INTEGERS else ()) for form in forms]
    if not ranges or not all(ranges):
        return None
    return " | ".join(dict.fromkeys(form.written(each) for form, each in zip(forms, ranges, strict=True)))


def _one_line(text: str) -> str:
    return " ".join(text.split())
