# The rules of one phrase pair: which smaller pairs may become its gaps (Chiang 2007, 3.2).
# Needs lanes.pxi, records.pxi and sentence.pxi.
#
# Start at `list_rules`. The paper's initial phrase pairs are the sentence's `pairs`, and its
# nonterminals are gaps. Of its six constraints, the first two choose the initial pairs (pairs.pyx
# and the policy), and the others are `Limits`. Whether a choice of gaps makes a rule cannot be
# predicted. So `meeting` tests many pairs at once, and neither it nor `add_if` branches.

from libc.stdint cimport INT16_MAX
from libcpp.vector cimport vector

from hiero_adj._kernels.common.intrinsics cimport trailing_zeros


cdef enum:
    TRIES_AT_ONCE = 4  # testing AT_ONCE pairs together takes as long as trying this many
    CHOICES = 32  # that are found before any is made into rules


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


# What is left of a phrase pair once some gaps are cut out, as it stands to the limits.
cdef struct Remainder:
    int excess_source, excess_target  # the symbols that each side has too many
    int spare_linked  # the linked source words that further gaps may take
    uint8_t grammars  # those that allow the pair and all these gaps


# What a pair must be like to become a gap.
cdef struct Demands:
    Lanes source_end, target_start, target_end  # it lies within these
    Lanes least_source, least_target, most_linked  # in words
    Lanes taken_start, taken_end  # its target side does not overlap this


# A rule with one gap, perhaps still too long, and the pairs that may become its second.
cdef struct OpenRule:
    const PhrasePair* gap
    Remainder rest
    int low, high


# Second gaps for an open rule: a bit for each pair from ``low`` on.
cdef struct Choices:
    const OpenRule* rule
    int low
    uint32_t gaps


cdef struct Rules:
    vector[Rule] room
    size_t size
    size_t tried  # how many choices of gaps have ever been looked at
    # For each phrase pair, and in it for each grammar, the count that each of its rules gets.
    vector[uint32_t] shares
    vector[OpenRule] open  # those of one phrase pair, and room for more
    size_t opened


cdef int list_rules(Sentence sentence, const PhrasePair* phrase, const Limits* limits,
                    const uint8_t* guarded, size_t enough, Rules* rules) except -1 nogil:
    """Appends the rules of an initial phrase pair, and gives up once there are over ``enough``.

    ``guarded`` has, for each position, the grammars in which no gap starts or ends there.
    """
    cdef const PhrasePair* none = &sentence.no_gaps[phrase - sentence.pairs.data()]
    cdef Remainder whole = whole_pair(phrase, limits)
    cdef Demands demands
    demand_inside(&demands, phrase, limits)

    # Step 1: an initial phrase pair is a rule.
    cdef Rule* out = add_if(within_limits(whole), make_room(rules, 1), phrase, none, none,
                            rules.shares.size(), whole.grammars)
    rules.size = out - rules.room.data()
    rules.tried += 1

    # Step 2: so is a rule in which a smaller initial pair is replaced by a gap.
    if limits.max_gaps > 0:
        list_first_gaps(sentence, phrase, none, whole, limits, guarded, &demands, rules)

    # Step 2 again, even on a rule that is too long: a second gap may shorten it enough.
    if limits.max_gaps > 1:
        list_second_gaps(sentence, phrase, limits, guarded, &demands, enough, rules)
    return 0


cdef inline int list_first_gaps(Sentence sentence, const PhrasePair* phrase, const PhrasePair* none,
                                Remainder whole, const Limits* limits, const uint8_t* guarded,
                                const Demands* demands, Rules* rules) except -1 nogil:
    """Appends the rules with one gap, and notes as open those that may take another."""
    cdef const int32_t* first_pair = sentence.first_pair.data()
    cdef const PhrasePair* gap
    cdef Remainder rest
    cdef uint32_t gaps, shares = rules.shares.size()
    cdef int end = phrase.source.end, apart = not limits.touching_source_gaps
    # The words before the first gap stay in the rule, so that gap cannot start far in.
    cdef int low = first_pair[phrase.source.start]
    cdef int high = first_pair[min(end, phrase.source.start + limits.max_source_symbols)]
    rules.tried += high - low
    rules.open.resize(max(rules.open.size(), <size_t>(high - low + 1)))
    cdef OpenRule* open = rules.open.data()
    cdef Rule* out = make_room(rules, high - low)
    while low < high:
        gaps = meeting(demands, &sentence.columns, low, high)
        while gaps:
            gap = &sentence.pairs[low + take_lowest(&gaps)]
            rest = subtract(whole, gap, guarded)
            rest.grammars *= width(gap.source) < width(phrase.source)  # it must be smaller
            out = add_if(within_limits(rest), out, phrase, gap, none, shares, rest.grammars)
            open.gap, open.rest = gap, rest
            open.low = first_pair[min(end, gap.source.end + apart)]
            open.high = first_pair[end - max(rest.excess_source, 0)]
            open += (open.low < open.high) & (rest.grammars != 0)
        low += AT_ONCE
    rules.size, rules.opened = out - rules.room.data(), open - rules.open.data()
    return 0


cdef inline int list_second_gaps(Sentence sentence, const PhrasePair* phrase, const Limits* limits,
                                 const uint8_t* guarded, Demands* demands, size_t enough,
                                 Rules* rules) except -1 nogil:
    """Appends each open rule with each second gap, which lies to the right of its first."""
    cdef OpenRule* rule = rules.open.data()
    cdef const OpenRule* end = rule + rules.opened
    cdef Choices[CHOICES] choices
    cdef int apart = not limits.touching_target_gaps
    cdef const PhrasePair* second
    cdef Rule* out
    cdef size_t i, size
    cdef uint32_t gaps, shares = rules.shares.size()
    while rule < end and rules.size <= enough:
        size = 0
        while rule < end and size < CHOICES:
            demands.least_source = spread(max(limits.min_gap_length, rule.rest.excess_source + 1))
            demands.least_target = spread(rule.rest.excess_target + 1)
            demands.most_linked = spread(rule.rest.spare_linked)
            demands.taken_start = spread(rule.gap.target.start - apart)
            demands.taken_end = spread(min(rule.gap.target.end + apart, INT16_MAX))
            gaps = meeting(demands, &sentence.columns, rule.low, rule.high)
            choices[size] = Choices(rule, rule.low, gaps)
            size += gaps != 0
            rules.tried += TRIES_AT_ONCE
            rule.low += AT_ONCE
            if rule.low >= rule.high:
                rule += 1
        out = make_room(rules, size * AT_ONCE)
        for i in range(size):
            gaps = choices[i].gaps
            while gaps:
                second = &sentence.pairs[choices[i].low + take_lowest(&gaps)]
                out = add_if(True, out, phrase, choices[i].rule.gap, second, shares,
                             choices[i].rule.rest.grammars & open_to(second, guarded))
        rules.size = out - rules.room.data()
    return 0


cdef int list_adjunctions(Sentence sentence, const PhrasePair* phrase, const Limits* limits,
                          const uint8_t* guarded, const int32_t* anchors,
                          Rules* rules) except -1 nogil:
    """Appends the rules that cut the phrase into an adjunct and a host (Arnoult 2021, 4.4.3).

    ``anchors`` has, for each of the sentence's pairs, the word that its host must hold, or -1.
    """
    cdef const int32_t* first_pair = sentence.first_pair.data()
    cdef const PhrasePair* first
    cdef const PhrasePair* second
    cdef Rule* out
    cdef Remainder left, whole = whole_pair(phrase, limits)
    cdef bint joins
    cdef int i, j, cut, start = phrase.source.start, end = phrase.source.end
    if limits.max_source_symbols < 2:
        return 0
    for i in range(first_pair[start], first_pair[start + 1]):
        first, cut = &sentence.pairs[i], sentence.pairs[i].source.end
        if cut >= end:
            break
        out = make_room(rules, first_pair[cut + 1] - first_pair[cut])
        rules.tried += first_pair[cut + 1] - first_pair[cut]
        for j in range(first_pair[cut], first_pair[cut + 1]):
            second = &sentence.pairs[j]
            left = subtract(subtract(whole, first, guarded), second, guarded)
            joins = ((second.source.end == end)
                     & ((cut <= anchors[i] < end) | (start <= anchors[j] < cut))
                     & fits_in(first, phrase, limits) & fits_in(second, phrase, limits)
                     & (distance(first.target, second.target) >= 0) & (left.excess_target <= 0))
            out = add_if(joins, out, phrase, first, second, rules.shares.size(), left.grammars)
        rules.size = out - rules.room.data()
    return 0


cdef inline Remainder whole_pair(const PhrasePair* phrase, const Limits* limits) noexcept nogil:
    return Remainder(width(phrase.source) - limits.max_source_symbols,
                     width(phrase.target) - limits.max_target_symbols,
                     phrase.linked - (not limits.abstract_rules), phrase.grammars)


cdef inline Remainder subtract(Remainder rest, const PhrasePair* gap,
                               const uint8_t* guarded) noexcept nogil:
    """On each side, one symbol takes the place of the gap's words."""
    return Remainder(rest.excess_source - width(gap.source) + 1,
                     rest.excess_target - width(gap.target) + 1,
                     rest.spare_linked - gap.linked, rest.grammars & open_to(gap, guarded))


cdef inline bint within_limits(Remainder rest) noexcept nogil:
    return (rest.excess_source <= 0) & (rest.excess_target <= 0) & (rest.spare_linked >= 0)


cdef inline uint8_t open_to(const PhrasePair* gap, const uint8_t* guarded) noexcept nogil:
    """The grammars in which a pair may be a gap."""
    return gap.grammars & ~(guarded[gap.source.start] | guarded[gap.source.end])


cdef inline void demand_inside(Demands* demands, const PhrasePair* phrase,
                               const Limits* limits) noexcept nogil:
    """For a pair whose source side starts inside the phrase's."""
    demands.source_end = spread(phrase.source.end)
    demands.target_start = spread(phrase.target.start)
    demands.target_end = spread(phrase.target.end)
    demands.least_source, demands.least_target = spread(limits.min_gap_length), spread(0)
    demands.most_linked = spread(phrase.linked)
    demands.taken_start = demands.taken_end = spread(0)


cdef inline uint32_t meeting(const Demands* demands, const PairColumns* pairs, int low,
                             int high) noexcept nogil:
    """A bit for each of AT_ONCE pairs from ``low`` on: is it before ``high``, and as demanded?"""
    cdef uint32_t failed = (
        signs(failing(demands, pairs, low), failing(demands, pairs, low + LANES))
        | signs(failing(demands, pairs, low + 2 * LANES),
                failing(demands, pairs, low + 3 * LANES)) << 2 * LANES)
    return ~failed & ((1ULL << min(high - low, <int>AT_ONCE)) - 1)


cdef inline Lanes failing(const Demands* demands, const PairColumns* pairs,
                          size_t first) noexcept nogil:
    cdef Lanes source_end = load_lanes(&pairs.source_end[first])
    cdef Lanes target_start = load_lanes(&pairs.target_start[first])
    cdef Lanes target_end = load_lanes(&pairs.target_end[first])
    return ((source_end > demands.source_end)
            | (target_start < demands.target_start) | (target_end > demands.target_end)
            | (source_end - load_lanes(&pairs.source_start[first]) < demands.least_source)
            | (target_end - target_start < demands.least_target)
            | (load_lanes(&pairs.linked[first]) > demands.most_linked)
            | ((demands.taken_start < target_end) & (target_start < demands.taken_end)))


cdef inline int take_lowest(uint32_t* bits) noexcept nogil:
    cdef int lowest = trailing_zeros(bits[0])
    bits[0] &= bits[0] - 1
    return lowest


cdef inline bint fits_in(const PhrasePair* gap, const PhrasePair* phrase,
                         const Limits* limits) noexcept nogil:
    """A loose pair inside the phrase's source side may still reach beyond its target side."""
    return ((width(gap.source) >= limits.min_gap_length)
            & (gap.target.start >= phrase.target.start) & (gap.target.end <= phrase.target.end))


cdef inline int distance(Span one, Span other) noexcept nogil:
    """The tokens between two spans; negative if they overlap."""
    return max(other.start - one.end, one.start - other.end)


cdef inline Rule* add_if(bint wanted, Rule* out, const PhrasePair* phrase, const PhrasePair* first,
                         const PhrasePair* second, uint32_t shares,
                         uint8_t grammars) noexcept nogil:
    out.phrase, out.gaps[0], out.gaps[1] = phrase, first, second
    out.shares, out.grammars = shares, grammars
    return out + (wanted & (grammars != 0))


cdef inline Rule* make_room(Rules* rules, size_t more) except NULL nogil:
    if rules.size + more >= rules.room.size():
        rules.room.resize(2 * (rules.size + more + 1))
    return rules.room.data() + rules.size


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
