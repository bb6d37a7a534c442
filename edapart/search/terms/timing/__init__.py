"""The term that trades cost for slack."""
