"""The ``scalecp`` command. ``main.py`` loads the rest once the options are read."""
