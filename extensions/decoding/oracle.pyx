"""The derivation of a forest whose text has the highest sentence BLEU against references.

As in Li and Khudanpur 2009, each node is split by the words at its two ends, so that n-grams can be
matched where parts join. Here an item also keeps how often it has matched each n-gram of the
references, so that counts are clipped exactly and only the beam makes the search inexact. Cube
pruning fills the beam. As in Chiang 2012, a part is judged by the BLEU that it would give to a
whole: the rest of the sentence is taken to have its share of the reference's length, and typical
precisions.

An item lists only the matches that it adds to those of its largest part, so neither time nor memory
grows with the square of a line's length.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.algorithm cimport pop_heap, push_heap, sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from hiero_adj._kernels.common.hashing cimport hash_number
from hiero_adj._kernels.common.index cimport Index
from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.decoding.hypergraph cimport Graph, Span

cdef enum:
    ORDER = 4
    CONTEXT = ORDER - 1
    NO_WORD = -1  # or one that no reference has
    # A new match is clipped against so many earlier ones, which is exact up to 128 words.
    MOST_RECALLED = 512

cdef double TYPICAL_PRECISION = 0.7  # of unigrams; that of n-grams is its n-th power


cdef struct Matches:  # the n-grams of the references that a derivation has been credited with
    int64_t base  # the item in the chart that lists the earlier ones, or -1
    size_t first  # where its own start, in its pool
    int32_t own  # how many those are
    int32_t by_order[ORDER]
    uint64_t code  # a hash of them all, in any order
    uint64_t seen[2]  # a bit for each, by its number modulo 128


cdef struct Item:  # a derivation of a node
    double bleu  # the logarithm of the estimate
    double score  # the model's, which breaks ties
    int64_t length
    Matches matches
    size_t ranks  # the place in `Pool.ranks` of the item that it takes from each tail
    int32_t edge
    int32_t axis  # only tails from this one on may be advanced, so none is reached twice
    int32_t left[CONTEXT]  # its first words
    int32_t right[CONTEXT]  # its last words, the very last first


cdef Item EMPTY  # all zeros


cdef cppclass Pool:
    vector[Item] items
    vector[uint32_t] matches, ranks


ctypedef pair[pair[double, double], int64_t] Priority  # BLEU, score, and minus the item's number


@cython.final
cdef class References:
    """Numbers the n-grams of a sentence's references, order by order."""

    cdef Index longer  # (an n-gram's number + 1, or 0) << 32 | the word before it
    cdef vector[int32_t] allowed  # the most times that any one reference has each n-gram
    cdef vector[int32_t] orders  # of each, less one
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
                    self.allowed[i] = max(self.allowed[i], seen[i])
            self.orders.resize(self.allowed.size(), n)
        for words in references:
            self.lengths.push_back(words.size())
            self.mean_length += <double>words.size() / references.size()
        sort(self.lengths.begin(), self.lengths.end())

    cdef int64_t add(self, uint64_t key) except -1:
        cdef int64_t number = self.longer.number(key)
        self.allowed.resize(self.longer.count)
        return number

    cdef double log_bleu(self, int64_t length, const int32_t* found, double rest) noexcept nogil:
        """BLEU+1 (Lin and Och 2004), once the share `rest` of the source is translated too."""
        cdef double added = rest * self.mean_length, typical = added, product = 1
        cdef double whole = length + added, nearest = self.lengths[0]
        cdef int32_t n
        cdef int64_t other
        for n in range(ORDER):
            typical *= TYPICAL_PRECISION
            if n:
                product *= (found[n] + typical + 1) / (max(length - n, 0) + added + 1)
            elif found[n] + typical == 0:
                return -INFINITY
            else:
                product = (found[n] + typical) / whole
        for other in self.lengths:
            if fabs(other - whole) < fabs(nearest - whole):
                nearest = other
        return log(product) / <int>ORDER + min(0.0, 1 - nearest / whole)


@cython.final
cdef class Oracle:
    cdef Graph graph
    cdef References references
    cdef Interrupts interrupts
    cdef vector[int32_t] words  # the forest's, as the references number them
    cdef vector[double] scores  # of edges

    cdef Pool chart
    cdef vector[size_t] first_item  # by node; a node's items are best first
    cdef Pool candidates  # for the node at hand
    cdef vector[Priority] queue  # a heap
    cdef Index states
    cdef vector[Priority] beam
    cdef double rest

    def __cinit__(self, Graph graph, spell, references, vector[double] weights, stop):
        if not references or weights.size() != <size_t>graph.n_features:
            raise ValueError("there must be a reference, and a weight for each feature")
        with nogil:
            graph.open_all()
            self.scores.resize(graph.n_edges)
            graph.score_edges(weights.data(), self.scores.data())
        ids = {}
        self.references = References([[ids.setdefault(w, len(ids)) for w in r] for r in references])
        self.words = [ids.get(spell(graph.word_id(i)), NO_WORD) for i in range(graph.n_words)]
        self.graph, self.interrupts, self.states = graph, Interrupts(), Index()
        self.interrupts.stop = stop
        self.first_item.push_back(0)

    cdef int fill(self, int32_t node, size_t beam) except -1 nogil:
        cdef Span span = self.graph.node_spans[node]
        cdef Span goal = self.graph.node_spans[self.graph.n_nodes - 1]
        cdef int32_t edge, i, tail
        cdef size_t pops = 0, ranks
        cdef Priority best
        self.rest = max(0, (goal.end - goal.start) - (span.end - span.start))
        self.rest /= max(1, goal.end - goal.start)
        self.candidates.items.clear()
        self.candidates.matches.clear()
        self.candidates.ranks.clear()
        self.queue.clear()
        self.states.clear()
        self.beam.clear()
        for edge in range(self.graph.first_edge[node], self.graph.first_edge[node + 1]):
            self.propose(edge, -1, 0)
        while pops < beam and not self.queue.empty():
            pop_heap(self.queue.begin(), self.queue.end())
            best, pops = self.queue.back(), pops + 1
            self.queue.pop_back()
            self.recombine(best)
            edge, ranks = self.candidate(best).edge, self.candidate(best).ranks
            for i in range(self.candidate(best).axis, self.graph.arity(edge) * (pops < beam)):
                tail = self.graph.tails_of(edge)[i]
                if self.candidates.ranks[ranks + i] + 1 < self.count(tail):
                    self.propose(edge, ranks, i)
        return self.keep_beam()

    cdef inline size_t count(self, int32_t node) noexcept nogil:
        return self.first_item[node + 1] - self.first_item[node]

    cdef inline const Item* candidate(self, Priority priority) noexcept nogil:
        return &self.candidates.items[-priority.second]

    cdef int propose(self, int32_t edge, int64_t before, int32_t axis) except -1 nogil:
        """Queue the edge over the best items of its tails, or the successor of the item whose ranks
        are at `before`."""
        cdef Pool* pool = &self.candidates
        cdef const int32_t* target = self.graph.target_of(edge)
        cdef const int32_t* tails = self.graph.tails_of(edge)
        cdef const Item* part
        cdef const Item* largest = &EMPTY
        cdef int32_t i, gap, largest_gap = -1
        self.interrupts.check(4)
        pool.items.push_back(EMPTY)
        cdef Item* item = &pool.items.back()
        item.score, item.edge, item.axis = self.scores[edge], edge, axis
        item.ranks = pool.ranks.size()
        for i in range(CONTEXT):
            item.left[i] = item.right[i] = NO_WORD
        for i in range(self.graph.arity(edge)):
            pool.ranks.push_back(pool.ranks[before + i] + (i == axis) if before >= 0 else 0)
            part = self.item_of(tails[i], pool.ranks.back())
            if part.matches.by_order[0] > largest.matches.by_order[0]:
                largest, largest_gap = part, i
        item.matches = largest.matches
        item.matches.first, item.matches.own = pool.matches.size(), 0
        if largest_gap < 0 or largest.matches.own:
            item.matches.base = largest - self.chart.items.data() if largest_gap >= 0 else -1
        for i in range(self.graph.target_length(edge)):
            if target[i] >= 0:
                self.append(item, self.words[target[i]], 0)
                continue
            gap = -1 - target[i]
            part = self.item_of(tails[gap], pool.ranks[item.ranks + gap])
            item.score += part.score
            if gap != largest_gap:
                self.credit_all(&item.matches, &part.matches)
            self.join(item, part)
        if item.score != item.score:
            item.score = 0  # sorting needs an order, which NaN has not
        item.bleu = self.references.log_bleu(item.length, item.matches.by_order, self.rest)
        self.queue.push_back(
            Priority(pair[double, double](item.bleu, item.score), 1 - <int64_t>pool.items.size())
        )
        push_heap(self.queue.begin(), self.queue.end())
        return 0

    cdef inline int append(self, Item* item, int32_t word, int32_t counted) except -1 nogil:
        """Add a word, and match the n-grams that end in it and have over `counted` words."""
        cdef int64_t ngram = word  # unigrams are numbered first, as their words are
        cdef int32_t n = 0
        while ngram >= 0:
            if n >= counted:
                self.credit(&item.matches, ngram)
            if n == CONTEXT or item.right[n] == NO_WORD:
                break
            ngram, n = self.references.longer.get(ngram + 1 << 32 | item.right[n]), n + 1
        if item.length < CONTEXT:
            item.left[item.length] = word
        item.length += 1
        for n in range(CONTEXT - 1, 0, -1):
            item.right[n] = item.right[n - 1]
        item.right[0] = word
        return 0

    cdef inline int join(self, Item* item, const Item* part) except -1 nogil:
        """Add a part's words, and match the n-grams that reach into it."""
        cdef int32_t i
        for i in range(min(part.length, <int64_t>CONTEXT)):
            self.append(item, part.left[i], i + 1)
        if part.length > CONTEXT:
            item.length += part.length - <int64_t>CONTEXT
            for i in range(CONTEXT):
                item.right[i] = part.right[i]
        return 0

    cdef inline const Matches* earlier(self, const Matches* matches) noexcept nogil:
        return &self.chart.items[matches.base].matches if matches.base >= 0 else NULL

    cdef inline int credit_all(self, Matches* matches, const Matches* more) except -1 nogil:
        cdef size_t i
        while more != NULL:
            for i in range(more.first, more.first + more.own):
                self.credit(matches, self.chart.matches[i])
            more = self.earlier(more)
        return 0

    cdef inline int credit(self, Matches* matches, uint32_t ngram) except -1 nogil:
        """Add a match to a candidate, unless it has as many as the references allow."""
        cdef uint64_t* seen = &matches.seen[ngram >> 6 & 1]
        if seen[0] >> (ngram & 63) & 1 and self.is_used_up(matches, ngram):
            return 0
        seen[0] |= 1ULL << (ngram & 63)
        matches.own += 1
        matches.by_order[self.references.orders[ngram]] += 1
        matches.code += hash_number(hash_number(ngram))
        self.candidates.matches.push_back(ngram)
        return 0

    cdef bint is_used_up(self, const Matches* matches, uint32_t ngram) noexcept nogil:
        cdef const uint32_t* listed = self.candidates.matches.data()
        cdef int32_t left = self.references.allowed[ngram], recalled = 0
        cdef size_t i
        while matches != NULL and left > 0 and recalled < MOST_RECALLED:
            for i in range(matches.first, matches.first + matches.own):
                left -= listed[i] == ngram
            recalled += matches.own
            matches, listed = self.earlier(matches), self.chart.matches.data()
        return left <= 0

    cdef inline const Item* item_of(self, int32_t node, size_t rank) noexcept nogil:
        return &self.chart.items[self.first_item[node] + rank]

    cdef int recombine(self, Priority popped) except -1 nogil:
        """Of items that BLEU can never tell apart, the beam keeps the one that the model likes."""
        cdef const Item* item = self.candidate(popped)
        cdef uint64_t key = item.length + item.matches.code
        cdef size_t i
        for i in range(<size_t>CONTEXT):
            key = hash_number(key + 1) ^ (<uint64_t>item.left[i] << 32 | <uint32_t>item.right[i])
        i = self.states.number(key)
        if i == self.beam.size():
            self.beam.push_back(popped)
        elif item.score > self.candidate(self.beam[i]).score:
            self.beam[i] = popped
        return 0

    cdef int keep_beam(self) except -1 nogil:
        cdef const uint32_t* matches
        cdef const uint32_t* ranks
        cdef Item* item
        sort(self.beam.rbegin(), self.beam.rend())
        for kept in self.beam:
            self.chart.items.push_back(self.candidate(kept)[0])
            item = &self.chart.items.back()
            matches = self.candidates.matches.data() + item.matches.first
            ranks = self.candidates.ranks.data() + item.ranks
            item.matches.first, item.ranks = self.chart.matches.size(), self.chart.ranks.size()
            self.chart.matches.insert(self.chart.matches.end(), matches, matches + item.matches.own)
            self.chart.ranks.insert(
                self.chart.ranks.end(), ranks, ranks + self.graph.arity(item.edge)
            )
        self.first_item.push_back(self.chart.items.size())
        return 0

    cdef tuple best(self, spell):
        cdef const Item* item
        cdef int32_t i, symbol
        # A stack of words, and of items as -1 - their number.
        edges, words, pending = [], [], [-1 - <int64_t>self.first_item[self.graph.n_nodes - 1]]
        while pending:
            if (number := pending.pop()) >= 0:
                words.append(spell(self.graph.word_id(number)))
                continue
            item = &self.chart.items[-1 - number]
            edges.append(item.edge)
            for i in reversed(range(self.graph.target_length(item.edge))):
                symbol = self.graph.target_of(item.edge)[i]
                pending.append(symbol if symbol >= 0 else -1 - self.part(item, -1 - symbol))
        return edges, " ".join(words)

    cdef int64_t part(self, const Item* item, int32_t gap) noexcept:
        cdef int32_t tail = self.graph.tails_of(item.edge)[gap]
        return self.first_item[tail] + self.chart.ranks[item.ranks + gap]


def oracle(Graph graph not None, spell, references, weights, size_t beam, stop=None):
    """The edges and the text of the best derivation found. `spell` gives a `Graph.word_id`'s word,
    a reference is a list of words, and `beam` is the most items tried for a node."""
    cdef Oracle search = Oracle(graph, spell, references, weights, stop)
    cdef int32_t node
    with nogil:
        for node in range(graph.n_nodes):
            search.fill(node, max(beam, <size_t>1))
    return search.best(spell)
