// Applications to a firm that does not list the worker, first choices first
MATCH (w:Worker {market_key: $market})-[r:RANKS]->(f:Firm)
WHERE NOT EXISTS { MATCH (f)-[:RANKS]->(w) }
RETURN w.id AS worker, f.id AS firm, r.rank AS rank
ORDER BY rank, worker, firm
