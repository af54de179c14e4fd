# A forest as kernels read it. docs/forests.md describes the arrays.
#
# A Hypergraph owns its arrays, which cannot be written to, and it has checked all of this, so that
# readers need no checks of their own:
#
#   - there is a node; each node has an edge; an edge's tails are earlier nodes than its head
#   - every number that stands for a rule, a word, a column or a position is in range
#   - a rule's target side names each tail of its edges exactly once
#   - the spans of an edge's tails lie within its head's, in order; only the first may be empty
#
# Scores and feature values may be anything, even NaN.

from libc.stdint cimport int32_t, uint8_t


cdef struct Span:
    int32_t start
    int32_t end


cdef struct Link:  # between two symbols of a rule, or two words of a sentence
    int32_t source
    int32_t target


cdef class Graph:  # a Hypergraph, or a chart that is read into such arrays only as far as needed
    cdef int32_t n_nodes, n_edges, n_rules, n_words, n_features, n_edge_columns, most_tails

    cdef const Span* node_spans  # children come before parents, and the goal is last
    cdef const int32_t* first_edge  # node i has the edges from first_edge[i] to first_edge[i + 1]

    cdef const int32_t* edge_rules
    cdef const int32_t* first_tail
    cdef const int32_t* tails  # in source order
    cdef const double* best_scores  # of the best derivation that ends in each edge
    cdef const int32_t* edge_columns
    cdef const double* edge_features  # n_edge_columns for each edge, to add to its rule's

    cdef const uint8_t* rule_kinds
    cdef const int32_t* rule_labels
    cdef const int32_t* first_symbol
    cdef const int32_t* symbols  # a word, or minus a gap's number (in source order, from 1)
    cdef const double* rule_features  # n_features for each rule
    cdef const int32_t* first_link
    cdef const Link* links

    # For a reader of either kind. The arrays may grow and move at each call.
    cdef int32_t goal(self) except -1 nogil
    cdef int open_node(self, int32_t node, Span* edges) except -1 nogil  # gives scores and tails
    cdef int open_edge(self, int32_t edge) except -1 nogil  # gives its rule
    cdef int open_features(self, int32_t edge) except -1 nogil  # of an open edge
    cdef int open_all(self) except -1 nogil  # before any of the above, or not at all
    cdef int32_t word_id(self, int32_t word) noexcept nogil  # a chart's are the grammars' ids

    # Write what each edge itself adds to a score under these weights. All must be open.
    cdef int score_edges(self, const double* weights, double* scores) except -1 nogil

    cdef inline int32_t arity(self, int32_t edge) noexcept nogil:
        return self.first_tail[edge + 1] - self.first_tail[edge]

    cdef inline const int32_t* tails_of(self, int32_t edge) noexcept nogil:
        return self.tails + self.first_tail[edge]

    cdef inline int32_t target_length(self, int32_t edge) noexcept nogil:
        cdef int32_t rule = self.edge_rules[edge]
        return self.first_symbol[rule + 1] - self.first_symbol[rule]

    cdef inline const int32_t* target_of(self, int32_t edge) noexcept nogil:
        return self.symbols + self.first_symbol[self.edge_rules[edge]]

    cdef inline void add_features(self, int32_t edge, double* totals) noexcept nogil:
        cdef const double* values = (
            self.rule_features + <size_t>self.edge_rules[edge] * self.n_features
        )
        cdef int32_t i
        for i in range(self.n_features):
            totals[i] += values[i]
        values = self.edge_features + <size_t>edge * self.n_edge_columns
        for i in range(self.n_edge_columns):
            totals[self.edge_columns[i]] += values[i]


cdef class Hypergraph(Graph):
    cdef readonly dict arrays  # by name
    cdef list memory

    cdef const void* own(self, dict given, str name, dtype, tuple shape) except NULL
    cdef int check_rules(self, int32_t* arities, int32_t* reaches) except -1 nogil
    cdef int check_edges(self, const int32_t* arities, const int32_t* reaches) except -1 nogil
