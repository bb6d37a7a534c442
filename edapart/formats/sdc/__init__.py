"""Read and write SDC. formats/sdc/README.md says what is understood."""
