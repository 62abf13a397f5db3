// Applications to a firm that does not list the worker
MATCH (w:Worker {market_key: $market})-[r:RANKS]->(f:Firm)
WHERE NOT EXISTS { MATCH (f)-[:RANKS]->(w) }
RETURN w.id AS worker, f.id AS firm, r.rank AS rank
ORDER BY worker, rank, firm
