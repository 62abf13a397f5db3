"""The strict market, lotteries and repairs. `kernels` holds the compiled loops."""
