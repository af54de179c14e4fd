# One thread's copies of the ranked rules that it uses. Notes refer to the thread's own scorers, so
# they cannot be shared; but only the few rules that are popped need any. The thread that ranked a
# side needs no copy of its rules, if ranking left it their notes.
# Needs Ranker and RankedRules.

cdef enum:
    PAUSE = 50  # microseconds, while another thread ranks a side that this one needs


@cython.final
cdef class RuleCache:
    cdef Model model
    cdef RuleReader reader
    cdef Ranker ranker
    cdef Arena arena
    cdef Index numbers  # of the sides that have been copied
    cdef vector[Group*] sides
    cdef vector[Group*] groups  # by the source sides of the sentence at hand, best first
    cdef vector[uint8_t] has_notes  # likewise: whether this thread ranked it, and kept the notes

    def __cinit__(self, Ranker ranker):
        self.model, self.reader, self.ranker = ranker.model, ranker.reader, ranker
        self.arena, self.numbers = ranker.cache, Index()

    cdef void forget(self) noexcept nogil:
        self.arena.reset()
        self.numbers.clear()
        self.sides.clear()

    cdef int rank_sentence(self) except -1 nogil:
        """Fill `groups`, and the ranker's `own_rules`. A thread waits only once it has no claims,
        so no two wait for each other."""
        self.groups.assign(self.reader.sentence.matches.sides.size(), NULL)
        self.has_notes.assign(self.groups.size(), False)
        self.ranker.draft_own()
        self.gather()
        while not self.gather():
            usleep(PAUSE)
            self.ranker.interrupts.check(20 * PAUSE)
        return 0

    cdef bint gather(self) except -1 nogil:
        """Copy the sides that are ranked, and rank those that nobody has claimed. Returns whether
        `groups` is complete."""
        cdef const Group* ranked = NULL
        cdef bint is_complete = True
        cdef uint64_t key
        cdef int64_t number
        cdef size_t i
        for i in range(self.groups.size()):
            if self.groups[i] != NULL:
                continue
            key = side_key(&self.reader.sentence.matches.sides[i])
            number = self.numbers.get(key)
            if number >= 0:
                self.groups[i] = self.sides[number]
                continue
            self.ranker.shared.claim(key, &ranked)
            if ranked == NULL:
                self.ranker.draft_side(i)
                self.has_notes[i] = self.model.assess_prepares
            if ranked == NULL or ranked == &CLAIMED:
                is_complete = False
            else:
                self.groups[i] = self.copy_side(key, ranked, self.has_notes[i])
        self.ranker.finish_batch()
        return is_complete

    cdef inline Group* copy_side(
        self, uint64_t key, const Group* ranked, bint has_notes
    ) except NULL nogil:
        """The copy points to the shared rules, until a group is opened."""
        cdef size_t size = 1, i
        while ranked[size - 1].rules != NULL:
            size += 1
        self.numbers.number(key)
        self.sides.push_back(<Group*>self.copy(ranked, size * sizeof(Group)))
        for i in range(size if has_notes else 0):
            self.sides.back()[i].size = 0
        return self.sides.back()

    cdef inline int open(self, Group* group) except -1 nogil:
        """Make a group's rules this thread's own."""
        cdef int32_t i
        if group.size:
            group.rules = <Rule*>self.copy(group.rules, group.size * sizeof(Rule))
            for i in range(group.size):
                group.rules[i].notes = NULL
            group.size = 0
        return 0

    cdef inline void* copy(self, const void* memory, size_t size) except NULL nogil:
        return memcpy(self.arena.take(size), memory, size)

    cdef int prepare(
        self, Rule* rule, Hypothesis** children, int32_t start, int32_t end
    ) except -1 nogil:
        """Give a rule its notes, at its first use."""
        cdef size_t size = self.model.notes(rule.arity) * sizeof(State)
        rule.notes = <State*>memset(self.arena.take(size), 0, size)
        self.reader.spell_applied(rule, children, start, end, self.model.reads_links)
        return self.model.prepare(&self.reader.text, rule.notes)
