"""What is minimised. Importing this is cheap, so the command line can."""

from typing import NamedTuple


class Objective(NamedTuple):
    """What a net of weight 1 costs. The stages see only these prices, never the name."""

    when_cut: int  # for its second block
    per_block: int  # for each block after that


OBJECTIVES = {"cut": Objective(1, 0), "km1": Objective(1, 1), "soed": Objective(2, 1)}
CUT = OBJECTIVES["cut"]
