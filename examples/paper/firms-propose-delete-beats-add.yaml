# Meant to show Delete beating Add. The paper gives f3 two seats and three workers, and its firm-optimal
# matching is wrong with either number. Its f4 is f3.
firms:
  f1: {capacity: 2, ranks: [w1, w2, w3, w4, w5, w6]}
  f2: {capacity: 1, ranks: [w2, w3, w1]}
  f3: {capacity: 2, ranks: [w4, w5, w6, w2, w3]}
workers:
  w1: {ranks: [f2, f1]}
  w2: {ranks: [f3, f1, f2]}
  w3: {ranks: [f3, f1, f2]}
  w4: {ranks: [f1, f3]}
  w5: {ranks: [f1, f3]}
  w6: {ranks: [f1, f3]}
