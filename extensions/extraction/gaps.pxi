# The rules of one phrase pair: which smaller pairs may become its gaps (Chiang 2007, 3.2).

from libcpp.vector cimport vector


cdef struct Limits:
    int max_gaps
    int max_source_symbols
    int max_target_symbols
    int min_gap_length
    bint touching_source_gaps
    bint touching_target_gaps
    bint abstract_rules


# A rule, as the gaps of a phrase pair in source order; NULL where there are fewer than two.
cdef struct Gaps:
    const PhrasePair* first
    const PhrasePair* second


cdef inline bint fits_in(const PhrasePair* gap, const PhrasePair* phrase, const Limits* limits,
                         const uint8_t* guarded) noexcept nogil:
    return (
        (width(gap.source) >= limits.min_gap_length)
        & (gap.target.start >= phrase.target.start)
        & (gap.target.end <= phrase.target.end)
        & ((guarded[gap.source.start] | guarded[gap.source.end]) == 0)
    )


cdef int list_rules(Sentence sentence, const PhrasePair* phrase, const Limits* limits,
                    const uint8_t* guarded, size_t enough, vector[Gaps]& rules) except -1 nogil:
    """No gap starts or ends at a ``guarded`` position. Gives up beyond ``enough`` rules."""
    cdef const PhrasePair* pairs = sentence.pairs.data()
    cdef const int32_t* first_pair = sentence.first_pair.data()
    cdef const PhrasePair* first
    cdef const PhrasePair* second
    cdef int start = phrase.source.start, end = phrase.source.end
    cdef int least_links = 0 if limits.abstract_rules else 1
    cdef int target_distance = 0 if limits.touching_target_gaps else 1
    cdef int i, j, source_excess, target_excess, last_start
    rules.clear()
    if (end - start <= limits.max_source_symbols
            and width(phrase.target) <= limits.max_target_symbols):
        rules.push_back(Gaps(NULL, NULL))
    if limits.max_gaps == 0:
        return 0
    for i in range(first_pair[start], first_pair[min(end, start + limits.max_source_symbols)]):
        first = pairs + i
        if (first.source.end > end or width(first.source) == end - start
                or not fits_in(first, phrase, limits, guarded)):
            continue
        # By how many symbols the rule with this one gap is too long.
        source_excess = end - start - width(first.source) + 1 - limits.max_source_symbols
        target_excess = width(phrase.target) - width(first.target) + 1 - limits.max_target_symbols
        if source_excess <= 0 and target_excess <= 0 and phrase.links - first.links >= least_links:
            rules.push_back(Gaps(first, NULL))
        if limits.max_gaps == 1:
            continue
        last_start = end - 1 - max(source_excess, 0)
        for j in range(first_pair[min(end, first.source.end + (not limits.touching_source_gaps))],
                       first_pair[last_start + 1]):
            second = pairs + j
            if (
                (second.source.end <= end)
                & (width(second.source) > source_excess)
                & (width(second.target) > target_excess)
                & (phrase.links - first.links - second.links >= least_links)
                & (max(second.target.start - first.target.end,
                       first.target.start - second.target.end) >= target_distance)
                & fits_in(second, phrase, limits, guarded)
            ):
                rules.push_back(Gaps(first, second))
        if rules.size() > enough:
            break
    return 0
