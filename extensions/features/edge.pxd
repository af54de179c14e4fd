# What a stateful feature must offer the search, and what it may read.
#
# An edge is a rule applied to a hypothesis in each of its gaps. An edge feature scores it, and sums
# up in a State all that later edges need to know of it. Hypotheses of a span with the same label
# and states are merged. Subclass EdgeScorer; each thread has its own, and calls it in this order:
#
#     begin      for each sentence, with the GIL
#     assess     for each rule that no thread has ranked yet
#     prepare    for each rule, before its first edge; the notes are kept for later sentences
#     combine    for each edge; or `combine_all`, for several
#     forget     between sentences, if `nbytes` has grown too large; all rules are prepared anew
#
# `prepare` and `combine` return the sum of their calls of `charge`. When a forest is read they are
# called again, to learn the values, so the same arguments must give the same results. A value may
# include a guess at what context will add, provided that a later edge takes the guess back.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

# Eight bytes, only ever compared for equality. Store a larger state once, and give its number.
ctypedef uint64_t State


cdef enum Kind:
    GRAMMAR_RULE
    COPY_RULE  # passes source words through
    STRAIGHT_RULE  # joins two parts in order, inside an inverted piece
    INVERTED_RULE  # joins two parts in reverse order
    GLUE_RULE  # begins the sentence (no gaps), or adds a piece to its beginning (two gaps)
    FIXED_RULE  # writes a translation that came with the input


cdef struct RuleText:  # a rule spelt out; valid during the call only
    Kind kind
    int32_t arity  # the number of gaps
    int32_t length  # of the target side
    const int32_t* target  # a word's id, or minus a gap's number (in source order, from 1)
    int32_t source_length  # in symbols; gaps count
    const int32_t* source  # a word's id, or -1 for a gap
    int32_t n_links  # 0 unless a scorer `reads_links`
    const int32_t* links  # pairs of positions among the source's and the target's symbols
    const float* features  # the grammars' values, by the decoder's columns; NULL if it has none
    bint opens  # the sentence starts before the rule's target side
    bint closes  # the sentence ends after it


cdef struct Rule:  # a rule as the search keeps it
    uint64_t order  # four bits for each target gap in turn: its place among the source's
    State* notes  # see `notes_of`
    uint8_t arity
    uint8_t kind
    # The rest is the search's own.
    uint8_t is_last  # of its group; otherwise the next best follows it in memory
    uint8_t grammar
    int32_t lhs
    double score
    int64_t place  # in its grammar, or in the sentence's list of other rules
    const double* values  # of the features that are written in Python


cdef struct Hypothesis:  # the derivations of a span with the same label and states
    double score
    int32_t start
    int32_t end
    # The rest is the search's own. The states follow in memory: see `state_of`.
    void* edges  # the best one first
    int32_t node  # its number in the forest being read, or -1
    uint8_t is_last  # of its label; otherwise the next best follows it in memory


cdef enum:
    LARGEST_BATCH = 8


cdef struct Combination:  # an edge, as `combine_all` sees it
    const Rule* rule
    Hypothesis** children
    State* states  # each scorer sets the one at its `slot`
    double score  # and adds to this


cdef inline int32_t gap_at(const Rule* rule, int32_t i) noexcept nogil:
    """The place, in source order and from 0, of the gap that comes i-th on the target side."""
    return rule.order >> 4 * i & 15


cdef class EdgeScorer:
    cdef bint reads_links  # set this on construction to have them unpacked

    # The search sets these.
    cdef int32_t slot  # its place among the edge features
    cdef const double* weights  # of its own columns
    cdef double* values  # where `charge` adds them up; NULL except when a forest is read

    # Score what the rule decides alone, and leave `rule.arity + 1` notes for `combine`.
    cdef double prepare(self, const RuleText* rule, State* notes) except? -1 nogil

    # The same score, for a rule that will probably never be used: only `optimism` reads the notes.
    # By default it calls `prepare`.
    cdef double assess(self, const RuleText* rule, State* notes) except? -1 nogil

    # Score the rule over source words start to end, with `children` in its gaps in source order.
    cdef double combine(
        self, const Rule* rule, Hypothesis** children, int32_t start, int32_t end, State* state
    ) except? -1 nogil

    # The search calls this, for up to LARGEST_BATCH edges of a span; by default it calls `combine`
    # for each. Override it instead, if their waits for memory can overlap.
    cdef int combine_all(
        self, Combination* edges, size_t count, int32_t start, int32_t end
    ) except -1 nogil

    # A generous guess at what `combine` will return. It only steers the search. By default 0.
    cdef double optimism(self, const Rule* rule) noexcept nogil

    # About how much `combine` varies from one child to the next. It only steers. By default 0.
    cdef double spread(self) noexcept nogil

    # The memory that states and notes refer to, and a way to give it up. By default nothing.
    cdef size_t nbytes(self) noexcept nogil
    cdef int forget(self) except -1 nogil

    cdef inline double charge(self, int32_t column, double value) noexcept nogil:
        """Add a value to one of the feature's columns, and return what it adds to the score."""
        if self.values != NULL:
            self.values[column] += value
        return self.weights[column] * value

    cdef inline const State* notes_of(self, const Rule* rule) noexcept nogil:
        return rule.notes + self.slot * (rule.arity + 1)

    cdef inline State state_of(self, const Hypothesis* child) noexcept nogil:
        return (<const State*>(child + 1))[self.slot]
