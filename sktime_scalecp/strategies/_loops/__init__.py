"""The compiled loops of the scales and their processes: arrays in, arrays out."""
