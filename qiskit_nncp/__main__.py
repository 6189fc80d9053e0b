"""``python -m qiskit_nncp`` is the command ``nncp``."""

import sys

from qiskit_nncp.cli import main

if __name__ == "__main__":
    sys.exit(main())
