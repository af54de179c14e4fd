"""The chart search. It knows scores, estimates and states, and no feature by name.

Its pieces are included, in the order of a sentence's way through them, so that the compiler can
inline across them. Each needs only the imports here and the pieces before it. To read it beside
Chiang 2007, start at `Chart.search` in chart.pxi and `CubePruner.prune` in cubes.pxi.
"""

cimport cython
from libc.math cimport INFINITY, exp, pow
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport fill, is_sorted, nth_element, partial_sort_copy, sort
from libcpp.mutex cimport mutex, unique_lock
from libcpp.vector cimport vector
from posix.unistd cimport usleep

from hiero_adj._kernels.common.arena cimport Arena
from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.common.hashing cimport hash_number, scramble
from hiero_adj._kernels.common.heap cimport number_of, ranked
from hiero_adj._kernels.common.index cimport Index, Slot
from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.common.intrinsics cimport prefetch
from hiero_adj._kernels.decoding.grammars cimport Grammars
from hiero_adj._kernels.decoding.hypergraph cimport Graph, Link, Span
from hiero_adj._kernels.decoding.matches cimport NOTHING, Matches, SourceSide
from hiero_adj._kernels.features.edge cimport (
    COPY_RULE, FIXED_RULE, GLUE_RULE, GRAMMAR_RULE, INVERTED_RULE, LARGEST_BATCH, STRAIGHT_RULE,
    Combination, EdgeScorer, Hypothesis, Kind, Rule, RuleText, State, gap_at,
)
from hiero_adj._kernels.grammar.cursor cimport open_node, read_link
from hiero_adj._kernels.grammar.trie cimport GAP, MAX_GAPS, NodeView, RuleView

import numpy as np

include "model.pxi"
include "sentence.pxi"
include "sketches.pxi"
include "ranking.pxi"
include "rules.pxi"
include "glue.pxi"
include "cells.pxi"
include "queue.pxi"
include "cubes.pxi"
include "budget.pxi"
include "chart.pxi"
include "export.pxi"


@cython.final
cdef class Searcher:
    """One thread's search under one model: its caches, and memory that each sentence uses again.

    No result depends on what it decoded before. A call ends with CancelledError soon after the
    event `stop` is set.
    """

    cdef Model model
    cdef Interrupts interrupts
    cdef Ranker ranker
    cdef Chart chart

    def __cinit__(self, Model model not None, Sketches sketches not None, size_t rule_limit):
        if rule_limit < 1:
            raise ValueError("the rule limit is too low")
        self.model, self.interrupts = model, Interrupts()
        self.ranker = Ranker(model, RuleReader(model), sketches, self.interrupts, rule_limit)
        self.chart = Chart(model, RuleCache(self.ranker), self.interrupts)

    def make_room(self, RankedRules shared not None, size_t cache_bytes):
        """Call it before each sentence. It empties all the caches if one has outgrown the limit,
        or if the ranked rules are not those of the last call."""
        cdef EdgeScorer scorer
        cdef size_t largest = self.chart.rules.arena.size
        for scorer in self.model.owned_scorers:
            largest = max(largest, scorer.nbytes())
        if largest > cache_bytes or shared is not self.ranker.shared:
            self.chart.rules.forget()
            for scorer in self.model.owned_scorers:
                scorer.forget()
        if shared is not self.ranker.shared:
            self.ranker.share(shared)

    def search(
        self,
        Sentence sentence not None,
        score_rules,
        *,
        int64_t pop_limit,
        bint alternatives,
        bint links,
        stop=None,
    ):
        """An Exporter of the sentence's forest; without `alternatives`, of its best derivation.

        `score_rules(facts, spell)` gives the values of the rule features for a batch of rules.
        """
        if sentence.matches.grammars is not self.model.grammars:
            raise ValueError("the sentence was parsed with other grammars")
        if self.ranker.shared is None:
            raise ValueError("make_room must come first")
        self.model.use_terms(sentence.terms)
        self.interrupts.stop, self.chart.pop_limit = stop, max(1, pop_limit)
        self.chart.sentence = self.ranker.reader.sentence = sentence
        self.chart.budget.sentence = self.chart.cubes.sentence = sentence
        self.ranker.score_rules = score_rules
        self.chart.cubes.buffer.keeps_alternatives = alternatives
        exporter = Exporter(self.model, self.ranker.reader, self.interrupts, links)
        try:
            with nogil:
                exporter.top = self.chart.search()
        finally:
            self.ranker.give_up()
        return exporter

    @property
    def counters(self):
        """The work done so far."""
        return {"rules": self.ranker.scored, "pops": self.chart.cubes.pops}
