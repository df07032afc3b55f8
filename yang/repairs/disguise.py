"""What the working copy hides from libyang, in forms that the index reads back.

We evaluate XPath ourselves, and libyang stops at the first expression that it dislikes. So each `when` and `must`
reaches it as one string literal, in which it still finds the prefixes.
"""

import re

UNCHECKED = "unchecked()"  # no such function exists, so the evaluator answers "unknown"
SECRET_MARK = "dsx:secret"  # a leaf's `reference`, which the index lists among its extensions

_APOSTROPHE = "\ue000"
_STAND_IN = re.compile(r"^unchecked\.\d+\.")


def hide_expression(text: str) -> str:
    return "' " + text.replace("'", _APOSTROPHE) + " '"


def reveal_expression(text: str) -> str:
    hidden = text.startswith("' ") and text.endswith(" '")
    return text[2:-2].replace(_APOSTROPHE, "'") if hidden else text


def stand_in_type(number: int, name: str) -> str:
    """The name of a string typedef that replaces a type. The old name is kept, since it can mark a secret."""
    return f"unchecked.{number}.{re.sub(r'[^A-Za-z0-9_.-]', '-', name.rpartition(':')[2])}"


def reveal_type(name: str) -> str:
    return _STAND_IN.sub("", name)
