"""`python -m sspr_fast` is the command `sspr-fast`."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
