"""The searches for NP-hard questions. Each gives the best that it has found, and a bound on what is possible.

The seat searches share these words:

    goal      a graph, its capacities, and the loss that a matching is charged (`goals`)
    cost      what a change of seats takes from the budgets (`seat_limits`)
    price     the loss that one unit of cost, or of some other limit, is taken to be worth
    window    what is still open between the lowest and highest capacities (`window`)
    line      a firm's open entries, best first
    part      firms and workers that affect no others (`parts`)
    cell      a range of costs that share one entry in a table (`knapsack`)
    effort    the work in a job, in rough seconds that do not depend on the machine (`jobs`)

`cheapest_seats` seeks the least cost of a loss of zero, and `plan_search` the least loss within a budget.
"""
