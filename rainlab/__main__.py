"""`python -m rainlab` is the `rainlab` command."""

import sys

from rainlab.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
