// Each couple's members, and how many pairs of firms they rank
MATCH (a:Worker {market_key: $market})-[:PARTNER]->(b:Worker)
OPTIONAL MATCH (a)-[r:RANKS_PAIR]->(:Worker)
WITH a.id AS worker, b.id AS partner, count(r.rank) AS pairs
RETURN worker, partner, pairs
ORDER BY worker
