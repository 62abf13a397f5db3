"""Several firms (projects) share one supervisor's list and capacity."""
