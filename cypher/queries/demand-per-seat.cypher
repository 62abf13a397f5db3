// Each firm's applications, first choices and demand per seat, the most sought first
// A firm with no seats has no such figure, and comes last.
MATCH (f:Firm {market_key: $market})
OPTIONAL MATCH (:Worker)-[r:RANKS]->(f)
WITH f.id AS firm, f.capacity AS capacity, count(r.rank) AS applications,
     count(CASE WHEN r.rank = 1 THEN 1 END) AS first_choices
RETURN firm, capacity, applications, first_choices,
       CASE WHEN capacity > 0 THEN 1.0 * applications / capacity END AS per_seat
ORDER BY coalesce(per_seat, -1.0) DESC, applications DESC, firm
