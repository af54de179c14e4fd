# Mends the junctions that a deletion leaves: doubled or leading punctuation, and "a" or "an".
# Needs its includer's C types.

cdef struct Spelling:
    int32_t is_punctuation
    int32_t initial  # 0 for no letter, 1 for a vowel, 2 for a consonant
    int32_t form_before[3]  # the word to write before each kind of initial


cdef struct Side:
    const Spelling* spellings  # by word
    const int32_t* words
    int length
    vector[uint8_t] kept
    vector[int32_t] text  # the kept words
    vector[int32_t] places  # for each old position, and the end, the kept words before it


cdef struct Pairing:
    Side* sides
    const int16_t* links  # source and target positions in turn
    int count


cdef inline bint is_punctuation(const Side* side, int at) noexcept nogil:
    return 0 <= at < side.length and side.spellings[side.words[at]].is_punctuation


cdef inline bint is_left(const Pairing* pairing, int link) noexcept nogil:
    return (pairing.sides[0].kept[pairing.links[2 * link]]
            and pairing.sides[1].kept[pairing.links[2 * link + 1]])


cdef bint any_link_left(const Pairing* pairing) noexcept nogil:
    cdef int k
    for k in range(pairing.count):
        if is_left(pairing, k):
            return True
    return False


cdef int degree(const Pairing* pairing, int side, int at) noexcept nogil:
    cdef int k, count = 0
    for k in range(pairing.count):
        count += pairing.links[2 * k + side] == at and is_left(pairing, k)
    return count


cdef bint drop_mark(Pairing* pairing, int side, int at) noexcept nogil:
    """Delete a punctuation mark, unless that would leave a word without its only link."""
    cdef int k, other, alone = -1
    for k in range(pairing.count):
        if pairing.links[2 * k + side] == at and is_left(pairing, k):
            other = pairing.links[2 * k + 1 - side]
            if degree(pairing, 1 - side, other) == 1:
                if alone >= 0 or not is_punctuation(&pairing.sides[1 - side], other):
                    return False
                alone = other
    pairing.sides[side].kept[at] = 0
    if alone >= 0:
        pairing.sides[1 - side].kept[alone] = 0
    return True


cdef int mend_junction(Pairing* pairing, int which) noexcept nogil:
    """Mend a side's first fault: 1 if one was mended, 0 if there is none, -1 if it cannot be."""
    cdef Side* side = &pairing.sides[which]
    cdef int at, before = -1
    for at in range(side.length):
        if not side.kept[at]:
            continue
        if at > before + 1 and is_punctuation(side, at):
            if before < 0:
                return 1 if drop_mark(pairing, which, at) else -1
            if is_punctuation(side, before):
                if drop_mark(pairing, which, before):
                    return 1
                # The mark that closes the sentence stays.
                return 1 if at + 1 < side.length and drop_mark(pairing, which, at) else -1
        before = at
    return 0


cdef bint repair_punctuation(Pairing* pairing) noexcept nogil:
    cdef int outcome = 1
    while outcome > 0:
        outcome = mend_junction(pairing, 0)
        if outcome == 0:
            outcome = mend_junction(pairing, 1)
    return outcome == 0


cdef int close_up(Side* side) except -1 nogil:
    cdef int at, before = -1, initial
    side.text.clear()
    side.places.clear()
    for at in range(side.length):
        side.places.push_back(side.text.size())
        if side.kept[at]:
            if 0 <= before < at - 1:
                initial = side.spellings[side.words[at]].initial
                side.text[side.text.size() - 1] = (
                    side.spellings[side.words[before]].form_before[initial])
            side.text.push_back(side.words[at])
            before = at
    side.places.push_back(side.text.size())
    return 0
