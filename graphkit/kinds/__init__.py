"""One folder for each kind of market. Nothing outside them tests which kind it has."""
