# For each side, a score for every worker and firm. 0 or a blank is unacceptable.
shape: matrix
better: {worker_prefs: higher, firm_prefs: higher}
