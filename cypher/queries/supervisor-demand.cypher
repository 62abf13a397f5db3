// Each supervisor's capacity, against their firms' seats and applicants
MATCH (s:Supervisor {market_key: $market})
OPTIONAL MATCH (s)-[:SUPERVISES]->(f:Firm)
WITH s, count(f.id) AS firms, coalesce(sum(f.capacity), 0) AS seats
OPTIONAL MATCH (s)-[:SUPERVISES]->(:Firm)<-[:RANKS]-(w:Worker)
WITH s.id AS supervisor, s.capacity AS capacity, firms, seats, count(DISTINCT w.id) AS applicants
RETURN supervisor, capacity, firms, seats, applicants
ORDER BY applicants - capacity DESC, supervisor
