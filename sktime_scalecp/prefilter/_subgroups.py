"""Measurements that come in batches."""

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._input.series import MIN_OBSERVATIONS
from sktime_scalecp.prefilter._base import Filtered, Prefilter


class Subgroups(Prefilter):
    """Test the spread within groups, such as five parts that are measured each day.

    A group is a run of rows that share a label. The groups' means and sizes may differ
    freely, and a change falls between two groups.

    Notes
    -----
    A group of ``k`` values gives ``k - 1`` differences, each divided by the root of 2,
    between neighbours in a fixed random order. Their law does not depend on ``k``, as
    that of the distances from the group's mean does. A group of one says nothing.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from sktime_scalecp import GiniDetector, Subgroups
    >>> rng, days = np.random.default_rng(0), np.repeat(range(60), 5)
    >>> x = rng.normal(0, 9, 60)[days] + rng.normal(size=300) * (1 + 3 * (days >= 30))
    >>> int(GiniDetector(prefilter=Subgroups()).test(pd.Series(x, days)).label)
    30
    """

    def apply(self, x: FloatArray, positions: IntArray) -> Filtered:
        """Filter the observations.

        Parameters
        ----------
        x : ndarray
            The observations, in time order and without missing values.
        positions : ndarray of int
            For this prefilter, a rising number that the values of one group share.

        Returns
        -------
        Filtered
            The differences. The last row of each group has none, and is not tested.
        """
        tested = np.append(np.diff(positions) == 0, False)
        if tested.sum() < MIN_OBSERVATIONS:
            raise ValueError(
                "Subgroups needs rows that share a label, such as their day or batch, "
                f"but only {tested.sum()} do; make that column X's index"
            )
        # The order in which a group was written down must not matter.
        ranked = x[np.lexsort((x, positions))]
        mixed = ranked[np.lexsort((np.random.default_rng(0).random(len(x)), positions))]
        steps = np.diff(mixed, append=0) * tested / np.sqrt(2)
        groups = pd.Series(mixed).groupby(positions)
        means, sizes = (groups.transform(how).to_numpy() for how in ("mean", "size"))
        centred = (mixed - means) * np.sqrt(sizes / np.maximum(sizes - 1, 1))
        return Filtered(
            steps, centred, level_removed="each group's mean", tested=tested
        )
