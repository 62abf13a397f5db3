"""Where new seats help most."""
