import sys

from hiero_adj.cli import main

sys.exit(main())
