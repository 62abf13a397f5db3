// Which rotation must come directly before which
MATCH (p:Poset {market_key: $market})
MATCH (a:Rotation {market_key: $market})-[:PRECEDES]->(b:Rotation) WHERE a.key = p.key
RETURN a.id AS earlier, b.id AS later
ORDER BY earlier, later
