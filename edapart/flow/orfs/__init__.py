"""Hand a partition to OpenROAD-flow-scripts, and have it build each block and then the top."""
