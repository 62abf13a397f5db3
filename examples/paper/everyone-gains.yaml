# One seat at f1 moves w1 up and makes room for w2.
firms:
  f1: {capacity: 0, ranks: [w1, w2]}
  f2: {capacity: 1, ranks: [w1, w2]}
workers:
  w1: {ranks: [f1, f2]}
  w2: {ranks: [f1, f2]}
