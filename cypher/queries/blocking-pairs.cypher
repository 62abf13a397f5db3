// The pairs that block a stored allocation, those by envy before those by vacancy
// A partner who is not on the list ranks below everyone who is. Ties never block.
MATCH (a:Allocation {market_key: $market, name: $allocation})
MATCH (f:Firm {market_key: $market})
OPTIONAL MATCH (held:Worker)-[p:PLACED]->(f) WHERE p.key = a.key
WITH a.key AS allocation, f, count(held.id) AS placed
OPTIONAL MATCH (f)-[r:RANKS]->(:Worker)-[p:PLACED]->(f) WHERE p.key = allocation
WITH allocation, f, placed, count(r.rank) AS listed, max(r.rank) AS cutoff
MATCH (f)-[theirs:RANKS]->(w:Worker)-[wish:RANKS]->(f)
WITH allocation, f, w, placed, theirs.rank AS firm_rank, wish.rank AS worker_rank,
     listed < placed OR theirs.rank < coalesce(cutoff, 0) AS envy
WHERE envy OR placed < f.capacity
OPTIONAL MATCH (w)-[p:PLACED]->(own:Firm)<-[has:RANKS]-(w) WHERE p.key = allocation
WITH f, w, envy, firm_rank, worker_rank, has.rank AS own_rank
WHERE own_rank IS NULL OR worker_rank < own_rank
RETURN w.id AS worker, f.id AS firm, CASE WHEN envy THEN 'envy' ELSE 'vacancy' END AS kind, worker_rank, firm_rank
ORDER BY kind, firm_rank, worker_rank, worker, firm
