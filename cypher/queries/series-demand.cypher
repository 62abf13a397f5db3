// Each firm's seats and demand in each year of a series, the largest changes first
// graphkit sets $reused to the ids that come to have another name or owner. They are given no change, and come last.
MATCH (m:Market) WHERE m.market_key IN $markets
MATCH (f:Firm {market_key: m.market_key})
OPTIONAL MATCH (:Worker)-[r:RANKS]->(f)
WITH m.year AS year, f.id AS firm, f.capacity AS seats, count(r.rank) AS applications,
     count(CASE WHEN r.rank = 1 THEN 1 END) AS first_choices
WITH firm, firm IN $reused AS id_reused, max(applications) - min(applications) AS spread,
     collect({year: year, seats: seats, applications: applications, first_choices: first_choices}) AS years
UNWIND years AS one
RETURN firm, one.year AS year, one.seats AS seats, one.applications AS applications, one.first_choices AS first_choices,
       CASE WHEN NOT id_reused THEN spread END AS swing, id_reused
ORDER BY id_reused, swing DESC, firm, year
