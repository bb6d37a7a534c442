"""The stages from blocks to one placed chip, and their files."""
