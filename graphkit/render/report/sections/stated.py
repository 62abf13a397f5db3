"""What the allocation says of each place, against the records."""

from graphkit.model.matching import Matching
from graphkit.model.text.description import Note
from graphkit.questions.audit.answer import Audit
from graphkit.questions.audit.stated.account import TITLE, stated_account
from graphkit.render.report.disclosure import Disclosure
from graphkit.render.report.parts import Part, Section, listing


def stated_sections(allocation: Matching | None, audited: Audit, disclosure: Disclosure) -> list[Section]:
    """One section, or none if nothing is stated. `allocation` has the details that the page's own audit may lack.

    A criterion can say much about a child, so only a page that names them has more than the counts.
    """
    if allocation is None:
        return []
    account = stated_account(allocation, audited.check, is_later_round=allocation.round is not None)
    if account is None:
        return []
    parts: list[Part] = [" ".join(account.sentences())]
    if disclosure.names is not None and disclosure.shows_identities:
        parts.append(
            listing("stated-rows", TITLE, account.columns, account.rows(disclosure.names), account.size, "audit")
        )
        if unknown := account.about_unknown():
            parts.append(Note(unknown))
    verdict = ""
    if account.size:
        verdict = f"The records do not support {account.size:,} of the allocation's own statements."
    return [Section("stated", "As stated", "Is each place as the allocation says?", verdict, parts, bool(account.size))]
