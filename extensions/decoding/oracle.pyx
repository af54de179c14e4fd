"""The derivation of a forest whose text has the highest sentence BLEU against references.

As in Li and Khudanpur 2009, each node is split by the words at its two ends, so that n-grams can be
matched where parts join. Here an item also keeps how often it has matched each n-gram of the
references, so that counts are clipped exactly and only the beam makes the search inexact. Cube
pruning fills the beam. As in Chiang 2012, a part is judged by the BLEU that it would give to a
whole: the rest of the sentence is taken to have its share of the reference's length, and typical
precisions.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from hiero_adj._kernels.common.hashing cimport hash_number
from hiero_adj._kernels.common.index cimport Index, Slot
from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.decoding.hypergraph cimport Hypergraph, Span

cdef enum:
    ORDER = 4
    CONTEXT = ORDER - 1
    NO_WORD = -1  # or one that no reference has

cdef double TYPICAL_PRECISION = 0.7  # of unigrams; that of n-grams is its n-th power


cdef struct Item:  # a derivation of a node
    double bleu  # the logarithm of the estimate
    double score  # the model's, which breaks ties
    int64_t length
    size_t matches  # the place in `Pool.matches` of its count for each n-gram of the references
    size_t ranks  # the place in `Pool.ranks` of the item that it takes from each tail
    int32_t edge
    int32_t axis  # only tails from this one on may be advanced, so none is reached twice
    int32_t left[CONTEXT]  # its first words
    int32_t right[CONTEXT]  # its last words, the very last first


cdef cppclass Pool:
    vector[Item] items
    vector[uint8_t] matches
    vector[uint32_t] ranks


ctypedef pair[pair[double, double], int64_t] Priority  # BLEU, score, and minus the item's number


cdef bint is_better(const Item& a, const Item& b) noexcept nogil:
    return a.bleu > b.bleu or a.bleu == b.bleu and a.score > b.score


@cython.final
cdef class References:
    """Numbers the n-grams of a sentence's references, order by order."""

    cdef Index longer  # (an n-gram's number + 1, or 0) << 32 | the word before it
    cdef vector[uint8_t] allowed  # the most times that any one reference has each n-gram
    cdef size_t first[ORDER + 1]  # of each order
    cdef vector[int64_t] lengths
    cdef double mean_length

    def __cinit__(self, vector[vector[int32_t]] references):
        cdef vector[int32_t] seen
        cdef size_t end, i
        cdef int32_t n
        cdef uint64_t ngram
        self.longer = Index()
        for n in range(ORDER):
            for words in references:
                seen.assign(self.allowed.size() + words.size(), 0)
                for end in range(n, words.size()):
                    ngram = 0
                    for i in range(<size_t>n + 1):
                        ngram = self.add(ngram << 32 | <uint32_t>words[end - i]) + 1
                    i = ngram - 1
                    seen[i] += 1
                    self.allowed[i] = max(self.allowed[i], min(seen[i], 255))
            self.first[n + 1] = self.allowed.size()
        for words in references:
            self.lengths.push_back(words.size())
            self.mean_length += <double>words.size() / references.size()
        sort(self.lengths.begin(), self.lengths.end())

    cdef int64_t add(self, uint64_t key) except -1:
        cdef int64_t number = self.longer.number(key)
        self.allowed.resize(self.longer.count)
        return number

    cdef inline void append(
        self, Item* item, uint8_t* matches, int32_t word, int32_t counted
    ) noexcept nogil:
        """Add a word, and match the n-grams that end in it and have over `counted` words."""
        cdef uint64_t key = <uint32_t>word
        cdef const Slot* slot
        cdef int32_t n
        for n in range(ORDER if word != NO_WORD else 0):
            slot = self.longer.find(key)
            if not self.longer.holds(slot):
                break
            if n >= counted and matches[slot.value] < self.allowed[slot.value]:
                matches[slot.value] += 1
            if n < CONTEXT:
                key = slot.value + 1ULL << 32 | <uint32_t>item.right[n]
        if item.length < CONTEXT:
            item.left[item.length] = word
        item.length += 1
        for n in range(CONTEXT - 1, 0, -1):
            item.right[n] = item.right[n - 1]
        item.right[0] = word

    cdef inline void join(
        self, Item* item, uint8_t* matches, const Item* part, const uint8_t* more
    ) noexcept nogil:
        cdef const uint8_t* allowed = self.allowed.data()
        cdef size_t i, size = self.allowed.size()
        for i in range(size):
            matches[i] += min(more[i], <uint8_t>(allowed[i] - matches[i]))
        for i in range(<size_t>min(part.length, <int64_t>CONTEXT)):
            self.append(item, matches, part.left[i], i + 1)
        if part.length > CONTEXT:
            item.length += part.length - <int64_t>CONTEXT
            for i in range(<size_t>CONTEXT):
                item.right[i] = part.right[i]

    cdef double log_bleu(self, int64_t length, const uint8_t* matches, double rest) noexcept nogil:
        """BLEU+1 (Lin and Och 2004), once the share `rest` of the source is translated too."""
        cdef double added = rest * self.mean_length, typical = added, product = 1
        cdef double whole = length + added, nearest = self.lengths[0]
        cdef int32_t n
        cdef size_t i
        cdef uint32_t found
        cdef int64_t other
        for n in range(ORDER):
            found, typical = 0, typical * TYPICAL_PRECISION
            for i in range(self.first[n], self.first[n + 1]):
                found += matches[i]
            if n:
                product *= (found + typical + 1) / (max(length - n, 0) + added + 1)
            elif found + typical == 0:
                return -INFINITY
            else:
                product = (found + typical) / whole
        for other in self.lengths:
            if fabs(other - whole) < fabs(nearest - whole):
                nearest = other
        return log(product) / <int>ORDER + min(0.0, 1 - nearest / whole)


@cython.final
cdef class Oracle:
    cdef Hypergraph graph
    cdef References references
    cdef Interrupts interrupts
    cdef vector[int32_t] words  # the forest's, as the references number them
    cdef vector[double] scores  # of edges
    cdef size_t width  # the number of n-grams

    cdef Pool chart
    cdef vector[size_t] first_item  # by node; a node's items are best first
    cdef Pool candidates  # for the node at hand
    cdef priority_queue[Priority] queue
    cdef Index states
    cdef vector[Item] beam
    cdef double rest

    def __cinit__(self, Hypergraph graph not None, words, references, const double[::1] scores):
        if not references or len(words) != graph.n_words or len(scores) != graph.n_edges:
            raise ValueError("there must be a reference, and the forest's own words and scores")
        ids = {}
        self.references = References([[ids.setdefault(w, len(ids)) for w in r] for r in references])
        self.words = [ids.get(word, NO_WORD) for word in words]
        self.graph, self.interrupts, self.states = graph, Interrupts(), Index()
        self.scores.assign(&scores[0], &scores[0] + graph.n_edges)
        self.width = self.references.allowed.size()
        self.first_item.push_back(0)

    cdef int fill(self, int32_t node, size_t beam) except -1 nogil:
        cdef Span span = self.graph.node_spans[node]
        cdef Span goal = self.graph.node_spans[self.graph.n_nodes - 1]
        cdef int32_t edge, i, tail
        cdef size_t pops = 0
        cdef Item item
        self.rest = max(0, (goal.end - goal.start) - (span.end - span.start))
        self.rest /= max(1, goal.end - goal.start)
        self.candidates.items.clear()
        self.candidates.matches.clear()
        self.candidates.ranks.clear()
        self.queue = priority_queue[Priority]()
        self.states.clear()
        self.beam.clear()
        for edge in range(self.graph.first_edge[node], self.graph.first_edge[node + 1]):
            self.propose(edge, NULL, 0)
        while pops < beam and not self.queue.empty():
            item, pops = self.candidates.items[-self.queue.top().second], pops + 1
            self.queue.pop()
            self.recombine(&item)
            for i in range(item.axis, self.graph.arity(item.edge)):
                tail = self.graph.tails_of(item.edge)[i]
                if self.candidates.ranks[item.ranks + i] + 1 < self.count(tail):
                    self.propose(item.edge, &item, i)
        return self.keep_beam()

    cdef inline size_t count(self, int32_t node) noexcept nogil:
        return self.first_item[node + 1] - self.first_item[node]

    cdef int propose(self, int32_t edge, const Item* before, int32_t axis) except -1 nogil:
        """Queue the edge over the best items of its tails, or the successor of an item."""
        cdef Pool* pool = &self.candidates
        cdef const int32_t* target = self.graph.target_of(edge)
        cdef const Item* part
        cdef int32_t i, gap
        cdef Item item
        self.interrupts.check(4 + self.width // 32)
        item.score, item.length, item.edge, item.axis = self.scores[edge], 0, edge, axis
        item.matches, item.ranks = pool.matches.size(), pool.ranks.size()
        for i in range(CONTEXT):
            item.left[i] = item.right[i] = NO_WORD
        for i in range(self.graph.arity(edge)):
            pool.ranks.push_back(pool.ranks[before.ranks + i] + (i == axis) if before else 0)
        pool.matches.resize(item.matches + self.width)
        cdef uint8_t* matches = pool.matches.data() + item.matches
        for i in range(self.graph.target_length(edge)):
            if target[i] >= 0:
                self.references.append(&item, matches, self.words[target[i]], 0)
                continue
            gap = -1 - target[i]
            part = self.item_of(self.graph.tails_of(edge)[gap], pool.ranks[item.ranks + gap])
            item.score += part.score
            self.references.join(&item, matches, part, self.chart.matches.data() + part.matches)
        if item.score != item.score:
            item.score = 0  # sorting needs an order, which NaN has not
        item.bleu = self.references.log_bleu(item.length, matches, self.rest)
        self.queue.push(
            Priority(pair[double, double](item.bleu, item.score), -<int64_t>pool.items.size())
        )
        pool.items.push_back(item)
        return 0

    cdef inline const Item* item_of(self, int32_t node, size_t rank) noexcept nogil:
        return &self.chart.items[self.first_item[node] + rank]

    cdef int recombine(self, const Item* item) except -1 nogil:
        """Of items that BLEU can never tell apart, the beam keeps the one that the model likes."""
        cdef const uint8_t* matches = self.candidates.matches.data() + item.matches
        cdef uint64_t key = item.length
        cdef size_t i
        for i in range(<size_t>CONTEXT):
            key = hash_number(key + 1) ^ (<uint64_t>item.left[i] << 32 | <uint32_t>item.right[i])
        for i in range(self.width):
            if matches[i]:
                key = hash_number(key + 1) ^ (i << 8 | matches[i])
        i = self.states.number(key)
        if i == self.beam.size():
            self.beam.push_back(item[0])
        elif item.score > self.beam[i].score:
            self.beam[i] = item[0]
        return 0

    cdef int keep_beam(self) except -1 nogil:
        cdef const uint8_t* matches
        cdef const uint32_t* ranks
        cdef Item item
        sort(self.beam.begin(), self.beam.end(), is_better)
        for item in self.beam:
            matches = self.candidates.matches.data() + item.matches
            ranks = self.candidates.ranks.data() + item.ranks
            item.matches, item.ranks = self.chart.matches.size(), self.chart.ranks.size()
            self.chart.matches.insert(self.chart.matches.end(), matches, matches + self.width)
            self.chart.ranks.insert(
                self.chart.ranks.end(), ranks, ranks + self.graph.arity(item.edge)
            )
            self.chart.items.push_back(item)
        self.first_item.push_back(self.chart.items.size())
        return 0

    cdef list best_edges(self):
        cdef vector[const Item*] pending
        cdef const Item* item
        cdef int32_t i, tail
        edges = []
        pending.push_back(self.item_of(self.graph.n_nodes - 1, 0))
        while not pending.empty():
            item = pending.back()
            pending.pop_back()
            edges.append(item.edge)
            for i in range(self.graph.arity(item.edge)):
                tail = self.graph.tails_of(item.edge)[i]
                pending.push_back(self.item_of(tail, self.chart.ranks[item.ranks + i]))
        return edges


def oracle(Hypergraph graph not None, words, references, scores not None, size_t beam):
    """The edges of the best derivation found. A reference is a list of words; `scores` are the
    edges' own; `beam` is the most items tried for a node."""
    cdef Oracle search = Oracle(graph, words, references, scores)
    cdef int32_t node
    with nogil:
        for node in range(graph.n_nodes):
            search.fill(node, max(beam, <size_t>1))
    return search.best_edges()
