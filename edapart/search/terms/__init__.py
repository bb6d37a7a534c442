"""Aims beside the cost. Each is a ``Term``, and none knows another.

This is the one place that names them. Each is imported only if it is asked for.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from edapart.errors import InputError
from edapart.problem.constraints import Constraints

if TYPE_CHECKING:
    from edapart.search.term import Term


def terms_of(constraints: Constraints, options: Mapping[str, Any]) -> list["Term"]:
    """In the order in which they count. ``options`` are those of a search or of ``eval``."""
    terms: list[Term] = []
    if constraints.max_ports is not None:
        from edapart.search.terms.ports import Ports

        terms.append(Ports(constraints.max_ports))
    if options["placement"] is not None:
        from edapart.search.terms.placement import Placement

        terms.append(Placement(constraints, options["placement"], options.get("placement_share")))
    elif options.get("placement_share") is not None:
        raise InputError("--placement-share needs --placement")
    if constraints.problem.timing is not None:
        from edapart.search.terms.timing.term import Slack

        terms.append(Slack(constraints.problem.timing, options.get("timing_price")))
    elif options.get("timing_price") is not None:
        raise InputError("--timing-price needs --sdc or --crossing-delay")
    if options["previous"] is not None:
        from edapart.search.terms.previous.term import Previous

        terms.insert(
            0, Previous(constraints, options["previous"], options.get("move_price"), terms)
        )
    elif options.get("move_price") is not None:
        raise InputError("--move-price needs --previous")
    return terms
