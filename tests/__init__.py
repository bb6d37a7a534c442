import os

# Before numpy loads: on busy cores, BLAS threads make small problems a hundred times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
