"""Structs and objects of MATLAB and Octave, whichever format holds them."""

from ivexpm.formats.files.pairs import group_pairs
from ivexpm.formats.files.variables import Variable, without_texts
from ivexpm.formats.messages import quoted

ADVICE = "Save numeric arrays; for an interval matrix A, lower = inf(A) and upper = sup(A)."
CONTAINER = Variable.refused(f"cell arrays and struct arrays are not read. {ADVICE}", ())


def unread_class(name: str) -> Variable:
    return Variable.refused(f"objects of the class {quoted(name)} are not read. {ADVICE}")


def of_object(path: str, class_name: str, fields: dict[str, Variable]) -> dict[str, Variable]:
    """The variables of an object, from its fields, which are named `path.field`."""
    fields = without_texts(fields)
    if class_name == "infsupdec":  # A decoration tells how an interval arose, not what it holds.
        fields = {
            name.replace(f"{path}.infsup.", f"{path}.", 1): variable
            for name, variable in fields.items()
            if name != f"{path}.dec"
        }
    # What further fields mean is the secret of the class, so none is picked from among them.
    return fields if len(group_pairs(fields)) == 1 else {path: unread_class(class_name)}
