// Whose place bears on whose, and how
MATCH (later:Worker {market_key: $market})-[link:FOLLOWS]->(earlier:Worker)
RETURN later.id AS worker, later.stage AS stage, earlier.id AS follows, earlier.stage AS their_stage,
       link.gives_priority AS gives_priority, link.moves_up AS moves_up
ORDER BY worker, follows
