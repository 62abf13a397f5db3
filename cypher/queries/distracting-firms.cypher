// Firms that the worker ranks above the firm, and that list them
// Ties are as submitted, and a firm that the worker does not list is below all that they do.
MATCH (w:Worker {market_key: $market, id: $worker}), (f:Firm {market_key: $market, id: $firm})
OPTIONAL MATCH (w)-[own:RANKS]->(f)
WITH w, own.rank AS own_rank
MATCH (w)-[r:RANKS]->(rival:Firm)-[back:RANKS]->(w)
WHERE own_rank IS NULL OR r.rank < own_rank
RETURN rival.id AS firm, r.rank AS worker_rank, back.rank AS firm_rank
ORDER BY worker_rank, firm
