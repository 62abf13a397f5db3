# With a second seat and workers proposing, f1 trades its favourite for the other two (Sönmez, 1997).
# At other capacities it also shows Delete paying at and above the peak. The paper says that f1
# gains by Delete at capacities (3, 2) when workers propose; that needs f2 at one seat.
firms:
  f1: {capacity: 1, ranks: [w1, w2, w3]}
  f2: {capacity: 1, ranks: [w3, w2, w1]}
workers:
  w1: {ranks: [f2, f1]}
  w2: {ranks: [f1, f2]}
  w3: {ranks: [f1, f2]}
