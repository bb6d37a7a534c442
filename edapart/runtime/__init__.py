"""What every layer runs on: compiled kernels, workers, signals and external programs."""
