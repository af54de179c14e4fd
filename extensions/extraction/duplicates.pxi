# Merges the listed rules that are made of the very same tokens of one sentence.
# Needs sentence.pxi, gaps.pxi and its includer's `hash_number`, `Index` and `Slot`.
#
# A gap at the edge of a phrase can grow without changing the rule, so about half of all occurrences
# are such repeats. This is only a saving: the ones that it misses are merged later.

cimport cython

cdef enum:
    REPEAT_SLOTS = 4096


# For each set of grammars, a mask for each grammar: all ones if it is in the set, and else 0.
# Loops over the grammars then need no branch, and become vector instructions.
cdef uint32_t[256][MAX_GRAMMARS] MASKS = [
    [0xFFFFFFFF * (bits >> grammar & 1) for grammar in range(MAX_GRAMMARS)] for bits in range(256)
]


# The runs of words, and all else that goes into a record.
cdef struct Tokens:
    uint64_t runs[3]
    uint64_t rest


cdef inline uint64_t packed_run(Span run) noexcept nogil:
    """All empty runs are alike."""
    return <uint64_t>(run.start << 16 | run.end) & -<uint64_t>(run.start < run.end)


cdef inline void set_tokens(Tokens* tokens, const Rule* rule) noexcept nogil:
    """Leaves out the flags and the group size, which belong to the phrase pair."""
    cdef Runs source, target
    cdef int run
    cut_source(&source, rule)
    cut_target(&target, rule)
    for run in range(3):
        tokens.runs[run] = packed_run(source.words[run]) << 32 | packed_run(target.words[run])
    tokens.rest = (<uint64_t>rule.phrase.label << 32 | rule.gaps[0].label << 24
                   | rule.gaps[1].label << 16 | source.gaps << 1 | swaps(rule))


cdef int drop_repeats(Index seen, Rules* listed, size_t first) except -1 nogil:
    """For whole counts: from ``first`` on, each grammar keeps only the rules that it has not yet
    had from the same tokens. ``seen`` has the grammars that have, for this sentence."""
    cdef Rule* rules = listed.room.data()
    cdef size_t i, size = first
    cdef Tokens tokens
    cdef uint64_t key
    cdef Slot* slot
    cdef int run
    for i in range(first, listed.size):
        set_tokens(&tokens, rules + i)
        key = hash_number(tokens.rest)
        for run in range(3):
            key = hash_number(key + tokens.runs[run])
        slot = seen.find(key)
        rules[size] = rules[i]
        if (tokens.runs[0] | tokens.runs[1] | tokens.runs[2]) >> 32 == 0:
            pass  # without source words, nothing tells one place from another
        elif seen.holds(slot):
            rules[size].grammars &= ~slot.value
            slot.value |= rules[i].grammars
        else:
            seen.fill(slot, key, rules[i].grammars)
        size += rules[size].grammars != 0
    listed.size = size
    return 0


@cython.final
cdef class Deduplicator:
    cdef int grammars
    cdef vector[Tokens] kept
    cdef vector[uint64_t] counts  # for each rule that remains, and in it for each grammar
    cdef vector[uint32_t] places  # for each listed rule, the one that stands for it
    # Where in ``kept`` a hash was last seen. Stale entries do no harm, so it is never cleared.
    cdef uint32_t[REPEAT_SLOTS] latest

    def __init__(self, int grammars):
        self.grammars = grammars

    cdef Py_ssize_t merge(self, Rules* listed) except -1 nogil:
        """Moves the rules that remain to the front, sums their counts, and returns their number."""
        cdef size_t i, remaining = self.find_repeats(listed.room.data(), listed.size)
        cdef int grammar, grammars = self.grammars
        cdef Rule* rules = listed.room.data()
        cdef const uint32_t* places = self.places.data()
        cdef const uint32_t* shares
        cdef const uint32_t* wanted
        cdef uint64_t* counts
        self.counts.assign(remaining * grammars + MAX_GRAMMARS, 0)
        for i in range(listed.size):
            counts = &self.counts[places[i] * <size_t>grammars]
            shares, wanted = &listed.shares[rules[i].shares], MASKS[rules[i].grammars]
            if grammars == 1:
                counts[0] += shares[0]
            else:
                for grammar in range(grammars):
                    counts[grammar] += shares[grammar] & wanted[grammar]
            rules[places[i]] = rules[i]
        return remaining

    cdef Py_ssize_t find_repeats(self, const Rule* rules, size_t size) except -1 nogil:
        cdef size_t i, run, place, count = 0
        cdef Tokens tokens
        cdef const Rule* rule
        cdef uint32_t* slot
        cdef uint64_t differs
        self.kept.resize(max(size, self.kept.size()))
        self.places.resize(self.kept.size())
        cdef Tokens* kept = self.kept.data()
        cdef uint32_t* places = self.places.data()
        for i in range(size):
            rule = rules + i
            set_tokens(&tokens, rule)
            tokens.rest |= <uint64_t>rule.phrase.group_size << 40 | rule.phrase.flags << 8
            slot = &self.latest[
                hash_number(tokens.runs[0] + 31 * tokens.runs[1] + 961 * tokens.runs[2]
                            + (tokens.rest << 10)) % REPEAT_SLOTS]
            # No branch below: half the rules are repeats, in no predictable order.
            kept[count] = tokens
            place = min(<size_t>slot[0], count)
            differs = kept[place].rest ^ tokens.rest
            for run in range(3):
                differs |= kept[place].runs[run] ^ tokens.runs[run]
            place += (count - place) & -<size_t>(differs != 0)
            slot[0] = places[i] = place
            count += place == count
        return count
