# All four workers propose to f1, yet with any number of seats it would get only two.
firms:
  f1: {capacity: 1, ranks: [w1, w2, w3, w4]}
  f2: {capacity: 1, ranks: [w2, w3, w1, w4]}
  f3: {capacity: 1, ranks: [w3, w4, w2, w1]}
workers:
  w1: {ranks: [f1, f2, f3]}
  w2: {ranks: [f1, f2, f3]}
  w3: {ranks: [f2, f1, f3]}
  w4: {ranks: [f3, f1, f2]}
