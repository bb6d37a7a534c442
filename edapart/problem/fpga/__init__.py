"""A netlist on a board of FPGAs: what it takes, what stays together, and what each device gets."""
