"""The chart decoder. Its pieces are included, in the order of a sentence's way through them, so
that the compiler can inline across them."""

cimport cython
from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport sort
from libcpp.deque cimport deque
from libcpp.queue cimport priority_queue
from libcpp.string cimport string
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arena cimport Arena
from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.common.hashing cimport scramble
from hiero_adj._kernels.common.heap cimport heap_pop, heap_push, number_of, ranked
from hiero_adj._kernels.common.index cimport Index, Slot
from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.common.intrinsics cimport prefetch
from hiero_adj._kernels.grammar.cursor cimport (
    find_child, gap_child, open_node, read_link, read_rule,
)
from hiero_adj._kernels.grammar.trie cimport (
    MAX_GAPS, MAX_SYMBOLS, Node, NodeView, RuleView, Trie, TrieView,
)
from hiero_adj._kernels.lm.lookup cimport (
    lm_extend, lm_extends_left, lm_extends_right, lm_find, lm_may_extend_left, lm_prefetch, lm_seed,
    lm_unigram,
)
from hiero_adj._kernels.lm.table cimport LM_MAX_ORDER, LM_UNKNOWN, LmEntry, LmModel, NgramTable

import numpy as np

include "forest.pxi"
include "model.pxi"
include "boundaries.pxi"
include "rules.pxi"
include "cubes.pxi"
include "chart.pxi"
include "kbest.pxi"
include "readout.pxi"


@cython.final
cdef class Searcher:
    """One thread's decoder: its caches, and memory that is used again for each sentence.

    No result depends on what it decoded before. A call ends with CancelledError soon after the
    event `stop` is set.
    """

    cdef Model model
    cdef Interrupts pulse
    cdef Parser parser
    cdef Chart chart
    cdef KBest kbest
    cdef Readout readout

    def __cinit__(
        self,
        Model model not None,
        *,
        size_t rule_limit,
        int32_t distortion_limit,
        size_t cache_bytes,
    ):
        if rule_limit < 1 or distortion_limit < 0:
            raise ValueError("a limit is too low")
        self.model, self.pulse = model, Interrupts()
        self.parser = Parser(model.trie, self.pulse)
        self.chart = Chart(model, self.pulse, rule_limit, distortion_limit)
        self.chart.cache_bytes = cache_bytes
        self.kbest = KBest(model, self.pulse)
        self.readout = Readout(model, self.kbest, self.chart.boundaries)

    def parse(self, const int32_t[::1] words not None, flags not None, stop=None):
        """The forest of a sentence, given its ids in the source vocabulary (-1 for none).

        `flags[start, width - 1]` is a byte of BARRED and CROSSING for each span within the limit.
        """
        self.pulse.stop = stop
        return self.parser.parse(words, flags)

    def search(
        self,
        Sentence sentence not None,
        size_t count,
        *,
        int64_t pop_limit,
        bint distinct,
        bint with_steps,
        stop=None,
    ):
        """Up to `count` derivations, best first: their texts, scores and feature values."""
        cdef Hypothesis* goal
        cdef size_t rank = 0
        if sentence.forest.trie is not self.model.trie:
            raise ValueError("the sentence was parsed with another grammar")
        self.pulse.stop, self.chart.pop_limit = stop, max(1, pop_limit)
        self.chart.sentence = self.kbest.sentence = self.readout.sentence = sentence
        self.chart.forest = sentence.forest
        with nogil:
            goal = self.chart.search(count > 1)
            self.kbest.begin(distinct and count > 1)
            self.readout.begin(with_steps)
            while rank < count and self.kbest.reach(goal, rank):
                self.readout.add(goal, rank)
                rank += 1
        return self.readout.rows()

    def steps(self):
        """The rules of the last search's derivations, if it was made `with_steps`."""
        return self.readout.rules()

    @property
    def counters(self):
        """The work done so far."""
        return {
            "rules": self.chart.rules.scored,
            "pops": self.chart.cubes.pops,
            "edges": self.chart.cubes.scored,
            "junctions": self.chart.boundaries.joins,
            "junctions_computed": self.chart.boundaries.misses,
            "lm_probes": self.chart.boundaries.probes,
        }
