# Not a market: the columns of a table of budgets, costs and groups.
columns:
  firm_budget: [firm budget, budget, school budget, seat budget, limit, max change, extra seats, max extra seats]
  seat_cost: [seat cost, cost, cost per seat, price]
  group: [group, district, region, zone]
  group_budget: [group budget, district budget, region budget, zone budget]
  total_budget: [total budget, overall budget]
  default_firm_budget: [default firm budget, default budget]
