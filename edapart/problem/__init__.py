"""A design with its constraints, and the one recount of a partition against them."""
