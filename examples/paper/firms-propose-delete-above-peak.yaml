# Hiding its empty seat gets f1 as many workers as before, and better ones.
firms:
  f1: {capacity: 3, ranks: [w1, w2, w3]}
  f2: {capacity: 1, ranks: [w3, w2, w1]}
workers:
  w1: {ranks: [f2, f1]}
  w2: {ranks: [f2, f1]}
  w3: {ranks: [f1, f2]}
