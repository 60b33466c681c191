"""Estimators of the position of a change."""

from sktime_scalecp.locator._locators import LikelihoodLocator, Locator, PeakLocator

__all__ = [
    "LikelihoodLocator",
    "Locator",
    "PeakLocator",
]
