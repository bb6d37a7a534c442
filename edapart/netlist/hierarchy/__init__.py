"""The designer's modules: which stay whole, which were split, and what a block keeps of them."""
