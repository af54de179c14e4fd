# The rules of one phrase pair: which smaller pairs may become its gaps (Chiang 2007, 3.2).
# Needs records.pxi and sentence.pxi.

from libcpp.vector cimport vector


cdef enum:
    CROWDED = 64  # with more candidates for a second gap than this, bisecting beats trying each
    TRIES_A_BISECTION = 8


cdef struct Limits:
    int max_gaps
    int max_source_symbols
    int max_target_symbols
    int min_gap_length
    bint touching_source_gaps
    bint touching_target_gaps
    bint abstract_rules


# A gap that a rule lacks is an empty pair at the end of its phrase, which spares many branches.
cdef struct Rule:
    const PhrasePair* phrase
    const PhrasePair* gaps[2]  # in source order
    uint32_t shares  # where its phrase pair's are
    uint8_t grammars  # a bit for each that has the rule


cdef struct Rules:
    vector[Rule] room
    size_t size
    size_t tried  # how many choices of gaps have ever been looked at
    # For each phrase pair, and in it for each grammar, the count that each of its rules gets.
    vector[uint32_t] shares


# For each set of grammars, a number for each grammar: all ones if it is in the set, and else 0.
# Loops over the grammars then need no branch, and become vector instructions.
cdef uint32_t[256][MAX_GRAMMARS] LANES = [
    [0xFFFFFFFF * (bits >> grammar & 1) for grammar in range(MAX_GRAMMARS)] for bits in range(256)
]


cdef inline void add_if(bint wanted, uint8_t grammars, Rules* rules, const PhrasePair* phrase,
                        const PhrasePair* first, const PhrasePair* second) noexcept nogil:
    cdef Rule* rule = &rules.room[rules.size]
    rule.phrase, rule.gaps[0], rule.gaps[1], rule.grammars = phrase, first, second, grammars
    rules.size += wanted & (grammars != 0)


cdef inline int make_room(Rules* rules, size_t more) except -1 nogil:
    if rules.size + more > rules.room.size():
        rules.room.resize(2 * (rules.size + more))
    return 0


cdef inline uint8_t open_to(const PhrasePair* gap, const uint8_t* guarded) noexcept nogil:
    """The grammars in which a pair may be a gap."""
    return gap.grammars & ~(guarded[gap.source.start] | guarded[gap.source.end])


cdef inline bint fits_in(const PhrasePair* gap, const PhrasePair* phrase,
                         const Limits* limits) noexcept nogil:
    return (
        (width(gap.source) >= limits.min_gap_length)
        & (gap.target.start >= phrase.target.start)
        & (gap.target.end <= phrase.target.end)
    )


cdef inline int ending_after(const PhrasePair* pairs, int low, int high,
                             int position) noexcept nogil:
    """Of pairs with one source start, the first that ends after ``position``, or ``high``."""
    cdef int middle
    while low < high:
        middle = (low + high) >> 1
        if pairs[middle].source.end > position:
            high = middle
        else:
            low = middle + 1
    return low


cdef int list_rules(Sentence sentence, const PhrasePair* phrase, const Limits* limits,
                    const uint8_t* guarded, size_t enough, Rules* rules) except -1 nogil:
    """Appends to ``rules``, and gives up once there are more than ``enough``.

    ``guarded`` has, for each position, the grammars in which no gap starts or ends there.
    """
    cdef const PhrasePair* pairs = sentence.pairs.data()
    cdef const int32_t* first_pair = sentence.first_pair.data()
    cdef const PhrasePair* none = &sentence.no_gaps[phrase - pairs]
    cdef const PhrasePair* first
    cdef const PhrasePair* second
    cdef int start = phrase.source.start, end = phrase.source.end
    cdef int least_links = 0 if limits.abstract_rules else 1
    cdef int target_distance = 0 if limits.touching_target_gaps else 1
    cdef int source_distance = 0 if limits.touching_source_gaps else 1
    cdef int symbols = limits.max_source_symbols
    cdef int position, i, j, low, high, source_excess, target_excess, spare_links, last_start
    cdef int here
    cdef Span chosen
    cdef uint8_t grammars
    rules.tried += first_pair[min(end, start + symbols)] - first_pair[start] + 1
    make_room(rules, 1)
    add_if((end - start <= symbols) & (width(phrase.target) <= limits.max_target_symbols),
           phrase.grammars, rules, phrase, none, none)
    if limits.max_gaps == 0:
        return 0
    for position in range(start, min(end, start + symbols)):
        for i in range(first_pair[position], first_pair[position + 1]):
            first = pairs + i
            if first.source.end > end - (position == start):
                break
            grammars = phrase.grammars & open_to(first, guarded)
            if not fits_in(first, phrase, limits) & (grammars != 0):
                continue
            if rules.size > enough:
                return 0
            make_room(rules, first_pair[end] - i + 1)
            # By how many symbols the rule with this one gap is too long.
            source_excess = end - start - width(first.source) + 1 - symbols
            target_excess = (width(phrase.target) - width(first.target) + 1
                             - limits.max_target_symbols)
            spare_links = phrase.links - first.links - least_links
            add_if((source_excess <= 0) & (target_excess <= 0) & (spare_links >= 0),
                   grammars, rules, phrase, first, none)
            if limits.max_gaps == 1:
                continue
            last_start = end - 1 - max(source_excess, 0)
            low = first_pair[min(end, first.source.end + source_distance)]
            high = first_pair[last_start + 1]
            while low < high:
                chosen = Span(low, high)
                if high - low > CROWDED:
                    # Of the pairs that start here, only a few are long enough and still fit.
                    here = pairs[low].source.start
                    low = first_pair[here + 1]
                    chosen.start = ending_after(pairs, chosen.start, low, here + source_excess)
                    chosen.end = ending_after(pairs, chosen.start, low, end)
                    rules.tried += TRIES_A_BISECTION
                else:
                    low = high
                rules.tried += width(chosen)
                for j in range(chosen.start, chosen.end):
                    second = pairs + j
                    add_if(
                        (second.source.end <= end)
                        & (width(second.source) > source_excess)
                        & (width(second.target) > target_excess)
                        & (second.links <= spare_links)
                        & (max(second.target.start - first.target.end,
                               first.target.start - second.target.end) >= target_distance)
                        & fits_in(second, phrase, limits),
                        grammars & open_to(second, guarded), rules, phrase, first, second,
                    )
    return 0


cdef int list_adjunctions(Sentence sentence, const PhrasePair* phrase, const Limits* limits,
                          const uint8_t* guarded, const int32_t* anchors,
                          Rules* rules) except -1 nogil:
    """Appends the rules that cut the phrase into an adjunct and a host (Arnoult 2021, 4.4.3).

    ``anchors`` has, for each of the sentence's pairs, the word that its host must hold, or -1.
    """
    cdef const PhrasePair* pairs = sentence.pairs.data()
    cdef const int32_t* first_pair = sentence.first_pair.data()
    cdef const PhrasePair* first
    cdef const PhrasePair* second
    cdef int i, j, cut, start = phrase.source.start, end = phrase.source.end
    if limits.max_source_symbols < 2:
        return 0
    for i in range(first_pair[start], first_pair[start + 1]):
        first, cut = pairs + i, pairs[i].source.end
        if cut >= end:
            break
        make_room(rules, first_pair[cut + 1] - first_pair[cut])
        rules.tried += first_pair[cut + 1] - first_pair[cut]
        for j in range(first_pair[cut], first_pair[cut + 1]):
            second = pairs + j
            add_if(
                (second.source.end == end)
                & ((cut <= anchors[i] < end) | (start <= anchors[j] < cut))
                & (max(second.target.start - first.target.end,
                       first.target.start - second.target.end) >= 0)
                & (width(phrase.target) - width(first.target) - width(second.target) + 2
                   <= limits.max_target_symbols)
                & fits_in(first, phrase, limits) & fits_in(second, phrase, limits),
                phrase.grammars & open_to(first, guarded) & open_to(second, guarded),
                rules, phrase, first, second,
            )
    return 0
