"""The stable matching that places most, under ties. `matching` is the way in."""
