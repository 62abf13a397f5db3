"""When kernels are compiled, how, and where the result is kept."""
