# A matrix whose cells are ranks, 1 the best. 0 or a blank is unacceptable. Only read so when asked for.
shape: matrix
better: {worker_prefs: lower, firm_prefs: lower}
