"""From blocks to a chip: a rectangle of one die for each block, and the pins between them."""
