"""The ``hiero-adj`` command.

Each public module of this package is one command. It has a docstring whose first line is its
summary, ``configure(parser)`` and ``run(args)``. Only the command that is asked for is imported.
"""

from hiero_adj.cli._main import main as main
