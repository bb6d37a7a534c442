"""The files of a board of FPGAs: its package pins, and what each device needs to be built."""
