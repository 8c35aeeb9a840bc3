"""The column in which a plan, or a list of existing sites, names each site's gateway type."""

from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.notices import Notice
from hhsg.io.base.table import listing
from hhsg.io.inference import plans
from hhsg.io.inference.keys import id_text
from hhsg.io.inference.nodes import Nodes
from hhsg.io.text import spreadsheet_safe
from hhsg.model.gateways import GatewayType

_TYPE_WORDS = {"type", "kind", "model", "gateway", "typ", "tipo"}


def types_named(sites: Nodes, types: tuple[GatewayType, ...], warnings: list[Notice]) -> list[str | None]:
    """The name of each site's type, or None where its row has none. Any doubt joins `warnings`."""
    known = {spreadsheet_safe(kind.name).casefold(): kind.name for kind in types}  # as in our CSV files
    known |= {kind.name.casefold(): kind.name for kind in types}
    column = _column_of_types(sites, set(known), warnings)
    if column is None:
        return [None] * len(sites.rows)

    texts = [id_text(cell) for cell in sites.cells(column)]
    for row, text in enumerate(texts):
        if text and text.casefold() not in known:
            raise InputError(
                f"column {sites.table.names[column]!r} of {sites.name(row)} has {text!r:.60}, and the types "
                f"are {listing([repr(kind.name) for kind in types], 10)}."
            )
    return [known.get(text.casefold()) for text in texts]


def _column_of_types(sites: Nodes, known: set[str], warnings: list[Notice]) -> int | None:
    """In a plan of ours, any column but its own came with the input, and says nothing of the gateways."""
    table = sites.table
    if plans.is_plan(table):
        return table.names.index("site_type") if plans.has_types(table) else None

    found = [
        column
        for column, title in enumerate(table.names)
        if _TYPE_WORDS.intersection(names.words(title))
        and known.intersection(id_text(cell).casefold() for cell in sites.cells(column))
    ]
    if len(found) > 1 and "site_type" in table.names:
        return table.names.index("site_type")
    if len(found) > 1:
        raise InputError(f"{table.quoted(found)} could each hold the types. Name the right one site_type.")
    if found:
        return found[0]

    named_so = [
        i for i, title in enumerate(table.names) if title.casefold() in ("type", "model", "site_type")
    ]
    if any(id_text(cell) for column in named_so for cell in sites.cells(column)):
        message = f"{table.quoted(named_so)} names none of the gateway types, and is not used."
        warnings.append(Notice("doubt", sites.label, message).logged())
    return None
