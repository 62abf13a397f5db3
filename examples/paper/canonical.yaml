# Two seats a firm, for the reduction to a one-to-one market.
firms:
  f1: {capacity: 2, ranks: [w2, w1]}
  f2: {capacity: 2, ranks: [w3, w2, w1]}
workers:
  w1: {ranks: [f1, f2]}
  w2: {ranks: [f2, f1]}
  w3: {ranks: [f2]}
