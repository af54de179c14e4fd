# The rules of one phrase pair: which smaller pairs may become its gaps (Chiang 2007, 3.2).
# Needs records.pxi and sentence.pxi.
#
# Start at `list_rules`. The paper's initial phrase pairs are the sentence's `pairs`, and its
# nonterminals are gaps. Of its six constraints, the first two choose the initial pairs (pairs.pyx
# and the policy), and the others are `Limits`. Conditions are joined by &, and `add_if` does not
# branch either, since whether a choice of gaps makes a rule cannot be predicted.

from libcpp.vector cimport vector


cdef enum:
    CROWDED = 64  # with more candidates for a second gap than this, bisecting beats trying each
    TRIES_A_BISECTION = 8


cdef struct Limits:
    int max_source_symbols  # constraint 3
    int max_gaps  # constraint 4
    bint touching_source_gaps  # lifts constraint 5
    bint abstract_rules  # lifts constraint 6, that a rule keeps a pair of linked words
    int max_target_symbols
    int min_gap_length
    bint touching_target_gaps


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


# What is left of a phrase pair once some gaps are cut out, as it stands to the limits.
cdef struct Remainder:
    int excess_source, excess_target  # the symbols that each side has too many
    int spare_links  # those that further gaps may take
    uint8_t grammars  # those that allow the pair and all these gaps


cdef int list_rules(Sentence sentence, const PhrasePair* phrase, const Limits* limits,
                    const uint8_t* guarded, size_t enough, Rules* rules) except -1 nogil:
    """Appends the rules of an initial phrase pair, and gives up once there are over ``enough``.

    ``guarded`` has, for each position, the grammars in which no gap starts or ends there.
    """
    cdef const int32_t* first_pair = sentence.first_pair.data()
    cdef const PhrasePair* none = &sentence.no_gaps[phrase - sentence.pairs.data()]
    cdef const PhrasePair* gap
    cdef Remainder rest, whole = whole_pair(phrase, limits)
    # The words before the first gap stay in the rule, so that gap cannot start far in.
    cdef int start, i, stop = min(phrase.source.end,
                                  phrase.source.start + limits.max_source_symbols)
    rules.tried += first_pair[stop] - first_pair[phrase.source.start] + 1

    # Step 1: an initial phrase pair is a rule.
    make_room(rules, 1)
    add_if(within_limits(whole), whole.grammars, rules, phrase, none, none)
    if limits.max_gaps == 0:
        return 0

    # Step 2: so is a rule in which a smaller initial pair is replaced by a gap.
    for start in range(phrase.source.start, stop):
        for i in range(first_pair[start], first_pair[start + 1]):
            gap = &sentence.pairs[i]
            if not is_proper_part(gap.source, phrase.source):
                break  # the later pairs with this start are longer still
            rest = subtract(whole, gap, guarded)
            if not fits_in(gap, phrase, limits) & (rest.grammars != 0):
                continue
            if rules.size > enough:
                return 0
            make_room(rules, first_pair[phrase.source.end] - i + 1)
            add_if(within_limits(rest), rest.grammars, rules, phrase, gap, none)
            # Step 2 again, even on a rule that is too long: a second gap may shorten it enough.
            if limits.max_gaps > 1:
                add_second_gaps(sentence, phrase, gap, rest, limits, guarded, rules)
    return 0


cdef inline void add_second_gaps(Sentence sentence, const PhrasePair* phrase,
                                 const PhrasePair* first, Remainder rest, const Limits* limits,
                                 const uint8_t* guarded, Rules* rules) noexcept nogil:
    """Appends the rules with the gap ``first``, which leaves ``rest``, and another to its right."""
    cdef const PhrasePair* pairs = sentence.pairs.data()
    cdef const int32_t* first_pair = sentence.first_pair.data()
    cdef const PhrasePair* second
    cdef int i, start, end = phrase.source.end
    cdef int source_distance = not limits.touching_source_gaps
    cdef int target_distance = not limits.touching_target_gaps
    cdef int low = first_pair[min(end, first.source.end + source_distance)]
    cdef int high = first_pair[end - max(rest.excess_source, 0)]
    cdef Span candidates
    cdef Remainder left
    while low < high:
        candidates = Span(low, high)
        if high - low > CROWDED:
            # Of the pairs with the next start, only a few are long enough and still fit.
            start = pairs[low].source.start
            candidates.start = ending_after(pairs, low, first_pair[start + 1],
                                            start + rest.excess_source)
            low = first_pair[start + 1]
            candidates.end = ending_after(pairs, candidates.start, low, end)
            rules.tried += TRIES_A_BISECTION
        else:
            low = high
        rules.tried += width(candidates)
        for i in range(candidates.start, candidates.end):
            second = pairs + i
            left = subtract(rest, second, guarded)
            add_if((second.source.end <= end) & fits_in(second, phrase, limits)
                   & (distance(first.target, second.target) >= target_distance)
                   & within_limits(left), left.grammars, rules, phrase, first, second)


cdef int list_adjunctions(Sentence sentence, const PhrasePair* phrase, const Limits* limits,
                          const uint8_t* guarded, const int32_t* anchors,
                          Rules* rules) except -1 nogil:
    """Appends the rules that cut the phrase into an adjunct and a host (Arnoult 2021, 4.4.3).

    ``anchors`` has, for each of the sentence's pairs, the word that its host must hold, or -1.
    """
    cdef const int32_t* first_pair = sentence.first_pair.data()
    cdef const PhrasePair* first
    cdef const PhrasePair* second
    cdef Remainder left, whole = whole_pair(phrase, limits)
    cdef int i, j, cut, start = phrase.source.start, end = phrase.source.end
    if limits.max_source_symbols < 2:
        return 0
    for i in range(first_pair[start], first_pair[start + 1]):
        first, cut = &sentence.pairs[i], sentence.pairs[i].source.end
        if cut >= end:
            break
        make_room(rules, first_pair[cut + 1] - first_pair[cut])
        rules.tried += first_pair[cut + 1] - first_pair[cut]
        for j in range(first_pair[cut], first_pair[cut + 1]):
            second = &sentence.pairs[j]
            left = subtract(subtract(whole, first, guarded), second, guarded)
            add_if((second.source.end == end)
                   & ((cut <= anchors[i] < end) | (start <= anchors[j] < cut))
                   & fits_in(first, phrase, limits) & fits_in(second, phrase, limits)
                   & (distance(first.target, second.target) >= 0) & (left.excess_target <= 0),
                   left.grammars, rules, phrase, first, second)
    return 0


cdef inline Remainder whole_pair(const PhrasePair* phrase, const Limits* limits) noexcept nogil:
    return Remainder(width(phrase.source) - limits.max_source_symbols,
                     width(phrase.target) - limits.max_target_symbols,
                     phrase.links - (not limits.abstract_rules), phrase.grammars)


cdef inline Remainder subtract(Remainder rest, const PhrasePair* gap,
                               const uint8_t* guarded) noexcept nogil:
    """On each side, one symbol takes the place of the gap's words."""
    return Remainder(rest.excess_source - width(gap.source) + 1,
                     rest.excess_target - width(gap.target) + 1,
                     rest.spare_links - gap.links, rest.grammars & open_to(gap, guarded))


cdef inline bint within_limits(Remainder rest) noexcept nogil:
    return (rest.excess_source <= 0) & (rest.excess_target <= 0) & (rest.spare_links >= 0)


cdef inline uint8_t open_to(const PhrasePair* gap, const uint8_t* guarded) noexcept nogil:
    """The grammars in which a pair may be a gap."""
    return gap.grammars & ~(guarded[gap.source.start] | guarded[gap.source.end])


cdef inline bint is_proper_part(Span part, Span whole) noexcept nogil:
    """For a part that starts inside the whole."""
    return part.end <= whole.end - (part.start == whole.start)


cdef inline bint fits_in(const PhrasePair* gap, const PhrasePair* phrase,
                         const Limits* limits) noexcept nogil:
    """A loose pair inside the phrase's source side may still reach beyond its target side."""
    return ((width(gap.source) >= limits.min_gap_length)
            & (gap.target.start >= phrase.target.start) & (gap.target.end <= phrase.target.end))


cdef inline int distance(Span one, Span other) noexcept nogil:
    """The tokens between two spans; negative if they overlap."""
    return max(other.start - one.end, one.start - other.end)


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


cdef inline void add_if(bint wanted, uint8_t grammars, Rules* rules, const PhrasePair* phrase,
                        const PhrasePair* first, const PhrasePair* second) noexcept nogil:
    cdef Rule* rule = &rules.room[rules.size]
    rule.phrase, rule.gaps[0], rule.gaps[1], rule.grammars = phrase, first, second, grammars
    rules.size += wanted & (grammars != 0)


cdef inline int make_room(Rules* rules, size_t more) except -1 nogil:
    if rules.size + more > rules.room.size():
        rules.room.resize(2 * (rules.size + more))
    return 0


# One side of a rule: runs of words, some perhaps empty, with a gap between each two.
cdef struct Runs:
    int gaps
    Span words[3]


cdef inline void cut(Runs* runs, Span whole, Span left, Span right) noexcept nogil:
    runs.words[0].start, runs.words[0].end = whole.start, left.start
    runs.words[1].start, runs.words[1].end = left.end, right.start
    runs.words[2].start, runs.words[2].end = right.end, whole.end
    runs.gaps = <int>(left.start < whole.end) + <int>(right.start < whole.end)


cdef inline int swaps(const Rule* rule) noexcept nogil:
    return rule.gaps[1].target.start < rule.gaps[0].target.start


cdef inline void cut_source(Runs* runs, const Rule* rule) noexcept nogil:
    cut(runs, rule.phrase.source, rule.gaps[0].source, rule.gaps[1].source)


cdef inline void cut_target(Runs* runs, const Rule* rule) noexcept nogil:
    cdef int swapped = swaps(rule)
    cut(runs, rule.phrase.target, rule.gaps[swapped].target, rule.gaps[1 - swapped].target)
