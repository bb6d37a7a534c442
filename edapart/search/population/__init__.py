"""The population search: a pool of solutions, and the operators that breed them."""
