"""Scripts that measure, and the simulated series that the tests share with them."""
