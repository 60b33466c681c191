"""``python -m sktime_scalecp`` is the ``scalecp`` command."""

import sys

from sktime_scalecp._command.main import main

if __name__ == "__main__":
    sys.exit(main())
