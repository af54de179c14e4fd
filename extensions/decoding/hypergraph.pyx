"""Takes a forest's arrays into safe keeping, and checks them once for all the kernels."""

from libc.stdint cimport INT32_MAX
from libcpp.vector cimport vector

from hiero_adj._kernels.features.edge cimport FIXED_RULE

import numpy as np

cdef object ndarray = np.ndarray
cdef object BYTE = np.dtype(np.uint8), INT = np.dtype(np.int32), REAL = np.dtype(np.float64)


cdef class Graph:
    cdef int32_t goal(self) except -1 nogil:
        return self.n_nodes - 1

    cdef int open_node(self, int32_t node, Span* edges) except -1 nogil:
        edges[0] = Span(self.first_edge[node], self.first_edge[node + 1])
        return 0

    cdef int open_edge(self, int32_t edge) except -1 nogil:
        return 0

    cdef int open_features(self, int32_t edge) except -1 nogil:
        return 0

    cdef int open_all(self) except -1 nogil:
        return 0

    cdef int32_t word_id(self, int32_t word) noexcept nogil:
        return word

    cdef int score_edges(self, const double* weights, double* scores) except -1 nogil:
        cdef vector[double] of_rules
        cdef const double* values = self.rule_features
        cdef int32_t edge, i, _
        cdef double score
        for _ in range(self.n_rules):
            score = 0
            for i in range(self.n_features):
                score += weights[i] * values[i]
            of_rules.push_back(score)
            values += self.n_features
        values = self.edge_features
        for edge in range(self.n_edges):
            score = of_rules[self.edge_rules[edge]]
            for i in range(self.n_edge_columns):
                score += weights[self.edge_columns[i]] * values[i]
            scores[edge] = score
            values += self.n_edge_columns
        return 0


cdef class Hypergraph(Graph):
    """Raises ValueError unless the arrays, given by name, make a forest."""

    def __cinit__(self, dict given not None, int32_t n_words, int32_t n_features, int32_t length):
        cdef vector[int32_t] arities, reaches
        cdef int32_t i
        self.arrays, self.memory, self.n_words, self.n_features = {}, [], n_words, n_features
        self.own(given, "weights", REAL, (n_features,))
        self.node_spans = <const Span*>self.own(given, "node_spans", INT, (None, 2))
        self.edge_rules = <const int32_t*>self.own(given, "edge_rules", INT, (None,))
        self.edge_columns = <const int32_t*>self.own(given, "edge_columns", INT, (None,))
        self.rule_kinds = <const uint8_t*>self.own(given, "rule_kinds", BYTE, (None,))
        self.n_nodes = len(self.arrays["node_spans"])
        self.n_edge_columns = len(self.arrays["edge_columns"])
        edges = self.n_edges = len(self.arrays["edge_rules"])
        rules = self.n_rules = len(self.arrays["rule_kinds"])

        self.first_edge = <const int32_t*>self.own(given, "first_edge", INT, (self.n_nodes + 1,))
        self.first_tail = <const int32_t*>self.own(given, "first_tail", INT, (edges + 1,))
        self.first_symbol = <const int32_t*>self.own(given, "first_symbol", INT, (rules + 1,))
        self.first_link = <const int32_t*>self.own(given, "first_link", INT, (rules + 1,))
        if not self.n_nodes or count("first_edge", self.first_edge, self.n_nodes, 1) != edges:
            raise ValueError("first_edge must share out all the edges, among one node or more")
        tails = count("first_tail", self.first_tail, edges, 0)
        symbols = count("first_symbol", self.first_symbol, rules, 0)
        links = count("first_link", self.first_link, rules, 0)
        self.tails = <const int32_t*>self.own(given, "tails", INT, (tails,))
        self.symbols = <const int32_t*>self.own(given, "symbols", INT, (symbols,))
        self.links = <const Link*>self.own(given, "links", INT, (links, 2))

        self.best_scores = <const double*>self.own(given, "best_scores", REAL, (edges,))
        shape = edges, self.n_edge_columns
        self.edge_features = <const double*>self.own(given, "edge_features", REAL, shape)
        shape = rules, n_features
        self.rule_features = <const double*>self.own(given, "rule_features", REAL, shape)
        self.rule_labels = <const int32_t*>self.own(given, "rule_labels", INT, (rules,))

        for i in range(self.n_nodes):
            if not 0 <= self.node_spans[i].start <= self.node_spans[i].end <= length:
                raise ValueError(f"the span of node {i} is not within the source")
        for i in range(self.n_edge_columns):
            if not 0 <= self.edge_columns[i] < n_features:
                raise ValueError("edge_columns names a feature that is not there")
        for i in range(self.n_rules):
            if self.rule_kinds[i] > FIXED_RULE or self.rule_labels[i] < 0:
                raise ValueError(f"rule {i} has an unknown kind or label")
        arities.resize(self.n_rules)
        reaches.resize(self.n_rules)
        with nogil:
            self.check_rules(arities.data(), reaches.data())
            self.check_edges(arities.data(), reaches.data())

    cdef const void* own(self, dict given, str name, dtype, tuple shape) except NULL:
        """Copy an array into bytes, which nobody can change. None in `shape` is any length."""
        array = given[name]
        if type(array) is not ndarray or array.dtype is not dtype:
            array = converted(name, array, dtype, shape)
        cdef tuple found = array.shape
        if found != shape and not (found and shape == (None,) + found[1:]):
            raise ValueError(f"{name} has the shape {found}, not {shape}".replace("None", "any"))
        if found[0] >= INT32_MAX:
            raise ValueError(f"{name} is too long")
        cdef bytes memory = array.tobytes()
        self.memory.append(memory)
        self.arrays[name] = ndarray(found, dtype, memory)
        return <const char*>memory

    cdef int check_rules(self, int32_t* arities, int32_t* reaches) except -1 nogil:
        """Also notes each rule's number of gaps, and the last source symbol that it links."""
        cdef vector[int32_t] last_user  # of each gap's number
        cdef const int32_t* target
        cdef int32_t rule, i, length, arity
        for rule in range(self.n_rules):
            target = self.symbols + self.first_symbol[rule]
            length, arity = self.first_symbol[rule + 1] - self.first_symbol[rule], 0
            for i in range(length):
                arity += target[i] < 0
            if last_user.size() <= <size_t>arity:
                last_user.resize(arity + 1, -1)
            for i in range(length):
                if not -arity <= target[i] < self.n_words:
                    raise ValueError(f"rule {rule} writes a word or a gap that is not there")
                if target[i] < 0:
                    if last_user[-target[i]] == rule:
                        raise ValueError(f"rule {rule} writes a gap twice")
                    last_user[-target[i]] = rule
            arities[rule], reaches[rule], self.most_tails = arity, -1, max(self.most_tails, arity)
            for i in range(self.first_link[rule], self.first_link[rule + 1]):
                if self.links[i].source < 0 or not 0 <= self.links[i].target < length:
                    raise ValueError(f"rule {rule} links a symbol that it does not have")
                reaches[rule] = max(reaches[rule], self.links[i].source)
        return 0

    cdef int check_edges(self, const int32_t* arities, const int32_t* reaches) except -1 nogil:
        cdef int32_t node, edge, rule, i, tail, at, words
        cdef Span span, gap
        for node in range(self.n_nodes):
            span = self.node_spans[node]
            for edge in range(self.first_edge[node], self.first_edge[node + 1]):
                rule, at, words = self.edge_rules[edge], span.start, span.end - span.start
                if not 0 <= rule < self.n_rules or arities[rule] != self.arity(edge):
                    raise ValueError(f"edge {edge} needs a rule with a gap for each tail")
                for i in range(arities[rule]):
                    tail = self.tails_of(edge)[i]
                    if not 0 <= tail < node:
                        raise ValueError(f"a tail of edge {edge} does not come before its head")
                    gap = self.node_spans[tail]
                    if gap.start < at or gap.end > span.end or i and gap.start == gap.end:
                        raise ValueError(f"the tails of edge {edge} do not fit its span in order")
                    at, words = gap.end, words - (gap.end - gap.start)
                if reaches[rule] - arities[rule] >= words:
                    raise ValueError(f"rule {rule} links a symbol that it does not have")
        return 0


cdef int32_t count(str name, const int32_t* firsts, int32_t owners, int32_t fewest) except -1:
    """How many items these offsets share out, if each owner gets at least `fewest`."""
    cdef int32_t i
    if firsts[0]:
        raise ValueError(f"{name} must start at 0")
    for i in range(owners):
        if firsts[i + 1] < firsts[i] or firsts[i + 1] - firsts[i] < fewest:
            raise ValueError(f"{name} must {'rise' if fewest else 'not fall'} at each step")
    return firsts[owners]


cdef converted(str name, value, dtype, tuple shape):
    """Numbers in any form as an array of this type, provided that no whole number changes."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"the rows of {name} differ in length") from None
    if array.size == 0:
        return np.empty(shape if shape[0] == 0 else array.shape, dtype)  # [] has no row length
    if array.dtype.kind not in ("iuf" if dtype is REAL else "iu"):
        raise ValueError(f"{name} must hold {'' if dtype is REAL else 'whole '}numbers")
    result = array.astype(dtype)
    if dtype is not REAL and (result != array).any():
        raise ValueError(f"{name} holds a number that is out of range")
    return result
