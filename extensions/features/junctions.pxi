# Puts strings together, through a cache of what happens where two meet (a junction). Several are
# joined side by side, so that their waits for memory overlap; that saves a tenth of the search.
# Needs LanguageModelStates, scramble, prefetch and lm.lookup.

cdef enum:
    JUNCTION_BITS = 13  # a larger cache misses less often, but leaves the processor's own


cdef struct Joining:  # a string that grows by parts, none of which is empty
    LanguageModelState state
    double change  # in log10 probability
    const LanguageModelState* next  # of the parts that are still to come
    const LanguageModelState* end
    uint64_t key  # of the junction with the next part
    Junction* junction  # where the cache would have it


cdef inline LanguageModelState* listed(LanguageModelState* end, State part) noexcept nogil:
    """Adds a part to a list, and returns the list's new end. An empty part lies just past that."""
    end[0] = unpacked(part)
    return end + (end.left != OPEN)


cdef inline bint advance(Joining* string) noexcept nogil:
    """Adds the next part, whose junction must be in the cache. Returns whether there are more."""
    cdef LanguageModelState first = string.state, last = string.next[0]
    cdef LanguageModelState both = string.junction.state
    string.state.left = both.left if first.left & OPEN else first.left
    string.state.right = both.right if last.left & OPEN else last.right
    string.change += string.junction.change
    string.next += 1
    return string.next < string.end


@cython.final
cdef class Junctions:
    cdef LanguageModelStates states
    cdef vector[Junction] cache
    cdef int64_t joins, prefetches

    def __cinit__(self, LanguageModelStates states):
        self.states = states
        self.forget()

    cdef int forget(self) except -1 nogil:
        self.cache.assign(1 << JUNCTION_BITS, Junction(~0ULL, 0, empty_state()))
        return self.states.forget()

    cdef inline int append(
        self, LanguageModelState* state, LanguageModelState part, double* score
    ) except -1 nogil:
        """Put another string after this one, and add the change in probability to `score`."""
        cdef Joining string = Joining(state[0], score[0], &part, &part + 1, 0, NULL)
        if state.left == OPEN:
            state[0] = part
        elif part.left != OPEN:
            self.locate(&string)
            self.compute(&string)
            advance(&string)
            state[0], score[0] = string.state, string.change
        return 0

    cdef inline int join_all(self, Joining* strings, size_t count) except -1 nogil:
        """The strings grow in rounds, until each is finished or waits for a junction that the cache
        lacks. Those junctions are then computed together."""
        cdef Joining* growing[LARGEST_BATCH]
        cdef Joining* waiting[LARGEST_BATCH]
        cdef Joining* string
        cdef size_t n_growing = 0, n_waiting = 0, i
        for i in range(count):
            growing[n_growing] = &strings[i]
            n_growing += strings[i].next < strings[i].end
        while n_growing:
            count, n_growing = n_growing, 0
            for i in range(count):
                self.locate(growing[i])
            for i in range(count):
                string = growing[n_growing] = growing[i]
                if string.junction.key == string.key:
                    n_growing += advance(string)
                else:
                    waiting[n_waiting] = string
                    n_waiting += 1
                    prefetch(self.states.right(string.state.right))
                    prefetch(&self.states.lefts[string.next.left >> 1])
            if n_growing == 0:
                for i in range(n_waiting if self.states.lookup.model != NULL else 0):
                    self.prefetch_ngrams(waiting[i])
                for i in range(n_waiting):
                    string = growing[n_growing] = waiting[i]
                    self.compute(string)
                    n_growing += advance(string)
                n_waiting = 0
        return 0

    cdef inline void locate(self, Joining* string) noexcept nogil:
        cdef uint64_t first = 2 * string.state.right + (string.state.left & OPEN)
        string.key = first << 32 | string.next.left
        string.junction = &self.cache[scramble(string.key) >> (64 - JUNCTION_BITS)]
        prefetch(string.junction)
        self.joins += 1

    cdef inline int compute(self, Joining* string) except -1 nogil:
        if string.junction.key != string.key:
            self.states.join(string.state, string.next[0], string.junction)
            string.junction.key = string.key
        return 0

    cdef inline void prefetch_ngrams(self, const Joining* string) noexcept nogil:
        """All that may cross the next junction, since their hashes need no look-up."""
        cdef const RightBoundary* context = self.states.right(string.state.right)
        cdef const LeftWord* last = &self.states.lefts[string.next.left >> 1]
        cdef const LeftWord* word
        cdef uint64_t code
        cdef int i, k
        for i in range(last.length if context.length else 0):
            word = last - last.length + 1 + i
            if not lm_may_extend_left(&word.entry, context.words[0].word):
                break
            code = word.code
            for k in range(min(context.length, self.states.lookup.order - 1 - i)):
                code = lm_extend(code, context.words[k].word)
                lm_prefetch(self.states.lookup.model, code)
                self.prefetches += 1  # GCC drops the calls of a function that only prefetches
