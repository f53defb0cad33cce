"""What a fit says about itself unasked: what it set to zero, and why not to trust it."""

import numpy as np

from gamviz.design.parametric import ParametricTerm
from gamviz.errors import listing
from gamviz.results.posterior import Posterior


def dropped_note(posterior: Posterior) -> list[str]:
    design, names = posterior.design, []
    for owner, direction in posterior.dropped:
        block = design.blocks[owner]
        if isinstance(block.term, ParametricTerm):
            position = int(np.argmax(np.abs(direction[block.columns])))
            names.append(design.coefficient_names[block.columns][position])
        else:
            names.append(f"an unpenalized part of {block.label}")
    told = f"Set to zero, as other terms or a constant already account for it: {listing(names, 8)}."
    return [told] if names else []


def separation_warning(posterior: Posterior) -> list[str]:
    if not posterior.separated:
        return []
    return [
        "Some coefficients have no finite estimate, so their values, errors and tests mean little. "
        f"The usual cause is separation: the model predicts {posterior.response.name} perfectly in "
        "some rows."
    ]
