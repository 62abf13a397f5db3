"""Two outcomes of one market, or several years of a market, side by side."""
