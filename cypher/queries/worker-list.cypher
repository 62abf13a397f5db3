// A worker's list, and how each firm ranks them
MATCH (w:Worker {market_key: $market, id: $worker})-[r:RANKS]->(f:Firm)
OPTIONAL MATCH (f)-[back:RANKS]->(w)
RETURN r.rank AS rank, f.id AS firm, f.capacity AS capacity, back.rank AS firm_rank
ORDER BY rank, firm
