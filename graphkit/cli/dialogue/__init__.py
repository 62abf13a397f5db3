"""The questions of `graphkit describe`, whose answers make a plan."""
