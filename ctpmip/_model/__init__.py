"""The flow formulation in Pyomo, and the way between it, tours and matrices."""

from ctpmip._model.formulation import formulate
from ctpmip._model.matrix import Matrix, network_matrix, to_matrix
from ctpmip._model.network import Network, complete_network, count_links, legs_of
from ctpmip._model.tours import set_tour

__all__ = [
    "Matrix",
    "Network",
    "complete_network",
    "count_links",
    "formulate",
    "legs_of",
    "network_matrix",
    "set_tour",
    "to_matrix",
]
