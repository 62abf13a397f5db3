// Each firm that has a minimum, against its seats and the applicants whom it lists
MATCH (f:Firm {market_key: $market}) WHERE f.minimum > 0
OPTIONAL MATCH (f)-[:RANKS]->(w:Worker)-[:RANKS]->(f)
WITH f.id AS firm, f.minimum AS minimum, f.capacity AS capacity, count(w.id) AS acceptable
RETURN firm, minimum, capacity, acceptable
ORDER BY firm
