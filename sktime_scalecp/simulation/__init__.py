"""The paper's data model, and rejection rates of any detector."""

from sktime_scalecp.simulation._model import simulate
from sktime_scalecp.simulation._paper import paper_rates, reproduce_paper
from sktime_scalecp.simulation._rates import rejection_rates

__all__ = [
    "paper_rates",
    "rejection_rates",
    "reproduce_paper",
    "simulate",
]
