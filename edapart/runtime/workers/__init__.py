"""Where tasks run: the executor interface, local worker processes and Dask clusters."""
