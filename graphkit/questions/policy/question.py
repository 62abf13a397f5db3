"""What do the rules say for a firm?"""

from graphkit.model.calls.arguments import checked
from graphkit.model.errors import InputError
from graphkit.model.market import Market
from graphkit.model.text.audience import option
from graphkit.questions.policy.answer import Policies
from graphkit.rulebook.applying.policies import policy_of_firms
from graphkit.rulebook.applying.records import Remarks
from graphkit.rulebook.reading.sources import rules_of


@checked
def policy(market: Market, firm: str | None = None) -> Policies:
    """Say in plain words whom a firm takes, and in what order, so that the firm can check its rules.

    Args:
        market: A market that is under rules.
        firm: An id, or a name that only one firm has. The default is every policy, with the firms under it.

    Returns:
        The policies. That of one firm has its own seats, and just the pools that it has.

    Raises:
        InputError: If the firm is unknown, or the market is under no rules.

    >>> from graphkit import apply_rules
    >>> market = Market.from_dicts({"Ada": ["North"], "Ben": ["North"]}, {"North": ["Ada", "Ben"]}, 1)
    >>> ruled = apply_rules(market, {"policies": [{"at": {"firm": "North"}, "only": {"worker": "Ben"}}]})
    >>> policy(ruled, "North").to_dict()["policies"][0]["only"]
    'worker is Ben'
    """
    f = None if firm is None else market.firm_index(firm)
    book = rules_of(market)
    if book is None:
        how = option("--rules", "apply_rules")
        raise InputError(f"this market keeps no rules file: it had none, or was anonymized; give its files and {how}")
    return Policies(market=market, book=book, policy_of=policy_of_firms(market, Remarks.again(book)), firm=f)
