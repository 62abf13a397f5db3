// The pairs of firms that a worker's couple ranks; a blank is nowhere
MATCH (a:Worker {market_key: $market})-[r:RANKS_PAIR]->(b:Worker)
WHERE a.id = $worker OR b.id = $worker
RETURN r.rank AS rank, a.id AS worker, r.first_firm AS firm, b.id AS partner, r.second_firm AS partner_firm
ORDER BY rank
