from edapart.search.evolution import Plan, evolve
from edapart.search.specpart import k_specpart
def run_preset(supervisor, preset, given):
    if preset == "paper":
        return k_specpart(supervisor, given)
    evolve(supervisor, Plan(60, 8, 1, 6))
