"""What Python callers give, checked and turned into the model's own types."""
