# Merges the listed rules that are made of the very same tokens of one sentence.
# Needs sentence.pxi, gaps.pxi and its includer's imports.
#
# A gap at the edge of a phrase can grow without changing the rule, so over a third of occurrences
# are such repeats. This is only a saving: the ones that it misses are merged later.

cimport cython
from libc.stdint cimport UINT64_MAX

cdef enum:
    REPEAT_SLOTS = 1024


# For each set of grammars, a mask for each grammar: all ones if it is in the set, and else 0.
# Loops over the grammars then need no branch, and become vector instructions.
cdef uint32_t[256][MAX_GRAMMARS] MASKS = [
    [0xFFFFFFFF * (bits >> grammar & 1) for grammar in range(MAX_GRAMMARS)] for bits in range(256)
]


cdef inline uint64_t tokens_code(const Rule* rule) noexcept nogil:
    """A hash of where the rule's words stand in the sentence, of its gaps and of its labels.

    On each side, run r of words adds 2^r times the code of its end less that of its start. So an
    empty run adds nothing, wherever it is, and the sum falls into terms that each pair has ready.
    """
    cdef int swapped = swaps(rule)
    return (rule.phrase.as_phrase + swapped
            + rule.gaps[0].as_source_gap + rule.gaps[swapped].as_target_gap
            + 2 * (rule.gaps[1].as_source_gap + rule.gaps[1 - swapped].as_target_gap))


cdef int drop_repeats(Index seen, Rules* listed, size_t first) except -1 nogil:
    """For whole counts: from ``first`` on, each grammar keeps only the rules that it has not yet
    had from the same tokens. ``seen`` has the grammars that have, for this sentence."""
    cdef Rule* rules = listed.room.data()
    cdef size_t i, size = first
    cdef uint64_t key
    cdef Slot* slot
    for i in range(first, listed.size):
        key = tokens_code(rules + i)
        slot = seen.find(key)
        rules[size] = rules[i]
        if (width(rules[i].phrase.source)
                == width(rules[i].gaps[0].source) + width(rules[i].gaps[1].source)):
            pass  # without source words, nothing tells one place from another
        elif seen.holds(slot):
            rules[size].grammars &= ~slot.value
            slot.value |= rules[i].grammars
        else:
            seen.fill(slot, key, rules[i].grammars)
        size += rules[size].grammars != 0
    listed.size = size
    return 0


cdef struct Repeat:
    uint64_t code
    size_t first  # the rule that had it


@cython.final
cdef class Deduplicator:
    cdef size_t grammars
    cdef vector[uint64_t] counts  # for each listed rule, and in it for each grammar
    cdef vector[uint64_t] codes
    cdef vector[uint32_t] firsts  # for each listed rule, the one that stands for it
    cdef Repeat[REPEAT_SLOTS] latest
    cdef uint64_t calls  # is part of each code, so that `latest` need not be cleared

    def __init__(self, int grammars):
        self.grammars = grammars

    cdef Py_ssize_t merge(self, const Rules* listed, uint32_t* remaining) except -1 nogil:
        """Lists the rules that remain, gives them their repeats' counts, and returns their number.

        Repeats come in no predictable order, so nothing branches on them. In one loop, each of the
        three steps would wait for the stores of the others.
        """
        cdef size_t i, first, is_new, grammar, count = 0, size = listed.size
        cdef const Rule* rules = listed.room.data()
        cdef const uint32_t* shares = listed.shares.data()
        cdef Repeat* slot
        self.calls += 1
        cdef uint64_t salt = hash_number(hash_number(self.calls << 32))
        self.codes.resize(max(size, self.codes.size()))
        self.firsts.resize(self.codes.size())
        self.counts.assign(size * self.grammars, 0)
        cdef uint64_t* codes = self.codes.data()
        cdef uint32_t* firsts = self.firsts.data()
        cdef uint64_t* counts = self.counts.data()
        for i in range(size):
            codes[i] = scramble(tokens_code(rules + i) + salt
                                + 2 * (rules[i].phrase.group_size << 8 | rules[i].phrase.flags))
        for i in range(size):
            slot = &self.latest[codes[i] // (UINT64_MAX // REPEAT_SLOTS + 1)]
            is_new = slot.code != codes[i]
            first = slot.first + ((i - slot.first) & -is_new)
            slot.code, slot.first = codes[i], first
            firsts[i], remaining[count] = first, i
            count += is_new
        for i in range(size):
            if self.grammars == 1:
                counts[firsts[i]] += shares[rules[i].shares]
                continue
            for grammar in range(self.grammars):
                counts[firsts[i] * self.grammars + grammar] += (
                    shares[rules[i].shares + grammar] & MASKS[rules[i].grammars][grammar])
        return count
