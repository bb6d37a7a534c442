"""The searches that drive the stages, and their presets."""
