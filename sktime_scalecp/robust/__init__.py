"""The robust test, and the model with which the segmenter searches by default."""
