// The firm's applicants whom it ranks above the worker
// Ties are as submitted, and a worker whom the firm does not list is below all that it does.
MATCH (w:Worker {market_key: $market, id: $worker}), (f:Firm {market_key: $market, id: $firm})
OPTIONAL MATCH (f)-[own:RANKS]->(w)
WITH f, own.rank AS own_rank
MATCH (f)-[r:RANKS]->(rival:Worker)-[back:RANKS]->(f)
WHERE own_rank IS NULL OR r.rank < own_rank
RETURN rival.id AS worker, r.rank AS firm_rank, back.rank AS worker_rank
ORDER BY firm_rank, worker
