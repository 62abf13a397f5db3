"""The reference markets, drawn from a seed."""

from functools import cache

from graphkit.model.market import Market
from graphkit.questions.generate.question import generate

SIZES = {"class": (1_000, 40), "town": (10_000, 200), "city": (100_000, 2_000), "nation": (1_000_000, 20_000)}


@cache
def reference_market(size: str, seed: int = 1) -> Market:
    """Lists of 10, firms of unequal popularity, and seats for 95% of the workers."""
    workers, firms = SIZES[size]
    return generate("correlated", workers=workers, firms=firms, seed=seed)
