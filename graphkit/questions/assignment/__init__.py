"""The best assignment, and what it would cost the others to give one worker a firm."""
