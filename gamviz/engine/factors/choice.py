"""Which route a model takes."""

from gamviz.design.design import Design
from gamviz.engine.factors.blocked.route import BlockedRoute
from gamviz.engine.factors.dense.route import DenseRoute
from gamviz.engine.factors.interface import Route


def route_for(design: Design) -> type[Route]:
    """The design has kept terms sparse just where eliminating their levels saves work."""
    return BlockedRoute if design.sparse_blocks else DenseRoute
