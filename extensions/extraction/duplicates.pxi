# Merges the listed rules that are made of the very same tokens of one sentence.
# Needs sentence.pxi, gaps.pxi, encoding.pxi and its includer's `hash_number`.
#
# A gap at the edge of a phrase can grow without changing the rule, so about half of all occurrences
# are such repeats. This is only a saving: the ones that it misses are merged later.

cimport cython

cdef enum:
    REPEAT_SLOTS = 4096


# The runs of words, and all else that goes into a record.
cdef struct Tokens:
    uint64_t runs[3]
    uint64_t rest


cdef inline uint64_t packed_run(Span run) noexcept nogil:
    """All empty runs are alike."""
    return <uint64_t>(run.start << 16 | run.end) & -<uint64_t>(run.start < run.end)


@cython.final
cdef class Deduplicator:
    cdef vector[Tokens] kept
    # Where in ``kept`` a hash was last seen. Stale entries do no harm, so it is never cleared.
    cdef uint32_t[REPEAT_SLOTS] latest

    cdef Py_ssize_t merge(self, Rule* rules, size_t size) except -1 nogil:
        """Returns how many rules remain."""
        cdef size_t i, run, place, count = 0
        cdef Runs source, target
        cdef Tokens tokens
        cdef Rule rule
        cdef uint32_t* slot
        cdef uint64_t differs
        self.kept.resize(max(size, self.kept.size()))
        cdef Tokens* kept = self.kept.data()
        for i in range(size):
            rule = rules[i]
            cut_source(&source, &rule)
            cut_target(&target, &rule)
            for run in range(3):
                tokens.runs[run] = (packed_run(source.words[run]) << 32
                                    | packed_run(target.words[run]))
            tokens.rest = (<uint64_t>rule.phrase.group_size << 40
                           | <uint64_t>rule.phrase.label << 32
                           | rule.gaps[0].label << 24 | rule.gaps[1].label << 16
                           | rule.phrase.traits << 8 | source.gaps << 1 | swaps(&rule))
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
            slot[0] = place
            rules[count] = rule
            rules[count].share = 0
            rules[place].share += rule.share
            count += place == count
        return count
