"""Where tasks run: the executor interface and local worker processes."""
