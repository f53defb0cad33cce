"""The fits at many ρ at once, for surfaces. They give what `Objective.evaluate` gives."""
