"""Terminal output, drawings and the HTML report."""
