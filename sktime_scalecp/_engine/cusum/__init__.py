"""The CUSUM test of the paper, composed of strategies."""
