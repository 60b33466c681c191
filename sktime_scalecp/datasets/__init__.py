"""Three small real series. ``SOURCES.md`` beside this file has their terms."""

from importlib.resources import files

import pandas as pd

__all__ = ["load_ibm", "load_nile_minima", "load_us_gdp"]


def _read(name: str) -> pd.Series:
    with (files(__name__) / f"{name}.csv").open() as stream:
        return pd.read_csv(stream, index_col=0).iloc[:, 0].astype(float)


def load_nile_minima() -> pd.Series:
    """Return the Nile's lowest level in each year from 622 to 1284, by year.

    Measured at the Roda gauge near Cairo, and published by Toussoun (1925).

    Returns
    -------
    Series
        The levels, by year.

    Examples
    --------
    >>> len(load_nile_minima())
    663
    """
    return _read("nile_minima")


def load_ibm() -> pd.Series:
    """Return IBM's 369 daily closing prices from 17 May 1961 to 2 November 1962.

    This is Box and Jenkins' Series B. It is published without dates, so the index
    counts trading days from 0.

    Returns
    -------
    Series
        The prices, by trading day.

    Examples
    --------
    >>> len(load_ibm())
    369
    """
    return _read("ibm")


def load_us_gdp() -> pd.Series:
    """Return US real GDP for 1959Q1 to 2009Q3, in billions of chained 2005 dollars.

    Returns
    -------
    Series
        The values, by quarter.

    Examples
    --------
    >>> str(load_us_gdp().index[-1])
    '2009Q3'
    """
    gdp = _read("us_gdp")
    return gdp.set_axis(pd.PeriodIndex(gdp.index, freq="Q"))
