"""A market as tables: what each is for, and its entries. `market` is the way in."""
