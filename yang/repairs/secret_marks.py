"""Marks the secret leaves that the compiled schema would not show to be secret.

libyang keeps only the name of a leaf's own type, and the extensions of a missing module are removed.
"""

from collections.abc import Iterator

from yang.repairs.disguise import SECRET_MARK
from yang.repairs.references import type_chain
from yang.repairs.statements import Statement
from yang.repairs.working_copy import WorkingCopy
from yang.secret_nodes import is_secret_extension, is_secret_type


def mark_secrets(copy: WorkingCopy) -> None:
    for leaf in copy.each("leaf", "leaf-list"):
        extended = any(":" in child.keyword and is_secret_extension(child.keyword) for child in leaf.children)
        if extended or any(map(is_secret_type, _type_names(copy, leaf))):
            if reference := leaf.first("reference"):
                copy.change(reference, SECRET_MARK)
            else:
                copy.add(leaf, "reference", SECRET_MARK)


def _type_names(copy: WorkingCopy, leaf: Statement) -> Iterator[str]:
    """Through typedefs and the members of unions."""
    types = leaf.all("type")
    for type_ in types:
        chain = type_chain(copy, type_)
        yield from (link.argument for link in chain)
        types += [member for member in chain[-1].all("type") if member not in types]
