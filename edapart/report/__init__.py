"""What a run tells its user: JSON, terminal and HTML."""
