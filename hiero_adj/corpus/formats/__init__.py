"""Sentences out of any file that holds them: plain lines, a table, JSON Lines, TMX or a test set.

``FILE#PART`` chooses among the texts of one file: a column, a language, a reference.
"""

from hiero_adj.corpus.formats.reading import TextFile as TextFile
from hiero_adj.corpus.formats.reading import text_lines as text_lines
