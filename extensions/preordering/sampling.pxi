# Draws trees from a parsed chart, and keeps the one of least risk (Arnoult 2021, 5.2.3).
# Needs its includer's `Chart`, `cython`, `np`, `vector`, `int32_t`, `uint64_t` and `hash_number`.

cdef enum:
    MOST_CHILDREN = 5
    # The columns of `children`, as in ``items.py``.
    SLOT = 0
    RUN = 1
    PLACE = 2


@cython.final
cdef class Sampler:
    """``chart`` must hold a sentence, for which it gave ``swaps``."""

    cdef Chart chart
    cdef const int32_t[:, :, ::1] children
    cdef uint64_t state
    cdef vector[int32_t] order, nodes

    def __init__(self, Chart chart not None, children, uint64_t seed):
        self.chart, self.children, self.state = chart, children, hash_number(seed)

    def best(self, const double[:, ::1] swaps, int samples):
        """The tree's order, and the nonterminal, start and end of each of its nodes."""
        cdef vector[int32_t] best_order, best_nodes
        cdef double gain, most = 0
        cdef int sample, i, j, n = self.chart.length
        with nogil:
            self.order.resize(n)
            for sample in range(samples):
                self.nodes.clear()
                self.draw_tree(self.chart.slots, 0, n, self.order.data())
                gain = 0
                for i in range(n):
                    for j in range(i + 1, n):
                        if self.order[i] > self.order[j]:
                            gain += 2 * swaps[self.order[j], self.order[i]] - 1
                if sample == 0 or gain > most:
                    most, best_order, best_nodes = gain, self.order, self.nodes
        return best_order, np.reshape(best_nodes, (-1, 3))

    cdef inline double uniform(self) noexcept nogil:
        self.state += 1
        return (hash_number(hash_number(self.state)) >> 11) / 9007199254740992.0

    cdef int draw_tree(self, int slot, int start, int end, int32_t* out) except -1 nogil:
        cdef int[MOST_CHILDREN + 1] bounds
        cdef int child, other, before, arity = MOST_CHILDREN
        if end - start == 1:
            out[0] = start
            return 0
        cdef int32_t parent = self.draw_nonterminal(slot, start, end)
        self.nodes.push_back(parent)
        self.nodes.push_back(start)
        self.nodes.push_back(end)
        while self.children[parent, arity - 1, SLOT] < 0:
            arity -= 1
        bounds[0], bounds[arity] = start, end
        for child in range(arity - 1, 0, -1):
            bounds[child] = self.draw_split(parent, child, start, bounds[child + 1])
        for child in range(arity):
            before = 0
            for other in range(arity):
                if self.children[parent, other, PLACE] < self.children[parent, child, PLACE]:
                    before += bounds[other + 1] - bounds[other]
            self.draw_tree(self.children[parent, child, SLOT], bounds[child], bounds[child + 1],
                           out + before)
        return 0

    # If rounding leaves part of a total unspent, these two give the last possible choice.

    cdef int draw_nonterminal(self, int slot, int start, int end) noexcept nogil:
        cdef const double* inner = self.chart.inner(start, end)
        cdef double weight, left = self.chart.total if slot == self.chart.slots else inner[slot]
        cdef int each, found = 0
        left *= self.uniform()
        for each in range(self.chart.nonterminals):
            weight = self.chart.transposed[slot, each] * inner[self.chart.slots + each]
            if weight > 0:
                found, left = each, left - weight
                if left < 0:
                    break
        return found

    cdef int draw_split(self, int parent, int child, int start, int end) noexcept nogil:
        """Where ``child`` starts, if the children up to it cover the span."""
        cdef int split, found = end - 1
        cdef int rest = self.children[parent, child - 1, RUN]
        cdef int slot = self.children[parent, child, SLOT]
        cdef double weight, left = self.chart.inner(start, end)[self.children[parent, child, RUN]]
        left *= self.uniform()
        for split in range(start + child, end):
            weight = self.chart.factor(start, split, end) * self.chart.inner(start, split)[rest]
            weight *= self.chart.inner(split, end)[slot]
            if weight > 0:
                found, left = split, left - weight
                if left < 0:
                    break
        return found
