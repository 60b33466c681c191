"""The model behind the robust test and the segmenter; see ``docs/robust.md``."""
