"""Inside and outside scores over a forest, as logarithms: summed over derivations, or the best."""

from libc.math cimport INFINITY, exp, log1p
from libc.stdint cimport int32_t, uint8_t

from hiero_adj._kernels.decoding.hypergraph cimport Hypergraph

import numpy as np


cdef inline double plus(double a, double b, bint summed) noexcept nogil:
    if a < b:
        a, b = b, a
    return a + log1p(exp(b - a)) if summed and b != -INFINITY else a


def edge_scores(Hypergraph graph not None, const double[::1] weights not None):
    """What each edge itself adds to a derivation's score."""
    if weights.shape[0] != graph.n_features:
        raise ValueError("there must be a weight for each feature")
    cdef double[::1] scores = np.empty(graph.n_edges)
    cdef const double* first = &weights[0] if graph.n_features else NULL
    with nogil:
        graph.score_edges(first, &scores[0])
    return scores.base


def inside(Hypergraph graph not None, const double[::1] scores not None, bint summed):
    """The score of the derivations of each node, and of those that end in each edge."""
    if scores.shape[0] != graph.n_edges:
        raise ValueError("there must be a score for each edge")
    cdef double[::1] of_nodes = np.full(graph.n_nodes, -INFINITY), of_edges = np.array(scores)
    cdef int32_t node, edge, i
    with nogil:
        for node in range(graph.n_nodes):
            for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
                for i in range(graph.arity(edge)):
                    of_edges[edge] += of_nodes[graph.tails_of(edge)[i]]
                of_nodes[node] = plus(of_nodes[node], of_edges[edge], summed)
    return of_nodes.base, of_edges.base


def outside(Hypergraph graph not None, const double[::1] scores not None, bint summed):
    """The score of the ways to complete each node to a derivation of the goal."""
    cdef const double[::1] below = inside(graph, scores, summed)[0]
    cdef double[::1] above = np.full(graph.n_nodes, -INFINITY)
    cdef const int32_t* tails
    cdef int32_t node, edge, i, j
    cdef double score
    above[graph.n_nodes - 1] = 0
    with nogil:
        for node in range(graph.n_nodes - 1, -1, -1):
            for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
                tails = graph.tails_of(edge)
                for i in range(graph.arity(edge)):
                    score = above[node] + scores[edge]
                    for j in range(graph.arity(edge)):
                        score += below[tails[j]] if j != i else 0
                    above[tails[i]] = plus(above[tails[i]], score, summed)
    return above.base


def max_marginal_losses(Hypergraph graph not None):
    """How far the best derivation through each edge trails the best of all, by `best_scores`,
    and whether the edge is in that best one.

    Only differences within a node are added up, so rounding cannot leave an edge with a smaller
    loss than the best way to build its tails or to use its head. The edges within any
    threshold therefore make a forest.
    """
    cdef double[::1] of_nodes = np.full(graph.n_nodes, INFINITY), of_edges = np.empty(graph.n_edges)
    cdef uint8_t[::1] best_nodes = np.zeros(graph.n_nodes, np.uint8)
    cdef uint8_t[::1] best_edges = np.zeros(graph.n_edges, np.uint8)
    cdef const double* scores = graph.best_scores
    cdef int32_t node, edge, best, i, tail
    of_nodes[graph.n_nodes - 1], best_nodes[graph.n_nodes - 1] = 0, True
    with nogil:
        for node in range(graph.n_nodes - 1, -1, -1):
            best = graph.first_edge[node]
            for edge in range(best, graph.first_edge[node + 1]):
                if scores[edge] > scores[best]:
                    best = edge
            best_edges[best] = best_nodes[node]
            for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
                of_edges[edge] = of_nodes[node]
                if edge != best:
                    of_edges[edge] += scores[best] - scores[edge]
                for i in range(graph.arity(edge)):
                    tail = graph.tails_of(edge)[i]
                    of_nodes[tail] = min(of_nodes[tail], of_edges[edge])
                    best_nodes[tail] |= best_edges[edge]
    return of_edges.base, best_edges.base.view(bool)
