"""`graphkit policy`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from graphkit.cli.answering import emit
from graphkit.cli.options import json_option
from graphkit.cli.sources import market_argument

if TYPE_CHECKING:
    from graphkit.model.market import Market


@click.command()
@market_argument
@click.argument("firm", required=False)
@json_option
def policy(market: Market, firm: str | None, as_json: bool) -> None:
    """Print a firm's policy in plain words, or every policy in the rules.

    \b
    Example:
      graphkit policy district.xlsx Hilltop --rules rules.yaml
    """
    from graphkit.questions.policy.question import policy as policy_of

    emit(policy_of(market, firm), as_json)
