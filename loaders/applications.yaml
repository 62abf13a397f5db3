# One row for each application, with the worker's rank and what the firm orders its applicants by:
# priority first, then score, then lottery.
shape: long
files:
  worker_prefs: [applications]
columns:
  priority: [priority, priorities, priority class, priority group, priority level, priority tier, tier, school priority]
  score: [score, point, priority score, priority points, exam score, test score, total score, rating, utility, utilities]
  lottery: [lottery, lottery rank, lottery draw, lottery ticket, random number, tie breaker, tie break]
better: {priority: lower, score: higher, lottery: lower}
