"""What every folder may use: types, checks, warnings, and the base of strategies."""
