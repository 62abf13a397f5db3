// A firm's list, and how each worker ranks it
MATCH (f:Firm {market_key: $market, id: $firm})-[r:RANKS]->(w:Worker)
OPTIONAL MATCH (w)-[back:RANKS]->(f)
RETURN r.rank AS rank, w.id AS worker, back.rank AS worker_rank
ORDER BY rank, worker
