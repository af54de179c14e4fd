# A copy of a phrase pair without one group of adjuncts (Arnoult 2021, 4.4.1).
# Needs chunk.pxi, sentence.pxi and gaps.pxi.
#
# The copy is laid out as a sentence pair of its own, so the limits on symbols and on touching gaps
# apply after the removal, and the code that lists and spells rules needs no special case.

cimport cython


# What remains of one side: ``whole`` less the ``group`` of adjuncts, which may be empty.
cdef struct FactoredSide:
    Span whole, group


cdef inline int moved(const FactoredSide* side, int position) noexcept nogil:
    """Where a token outside the group stands in the copy."""
    return position - side.whole.start - (position >= side.group.end) * width(side.group)


cdef inline Span moved_span(const FactoredSide* side, Span span) noexcept nogil:
    return Span(moved(side, span.start), moved(side, span.start) + width(span))


cdef inline int32_t* copy_tokens(const FactoredSide* side, const int32_t* values,
                                 int32_t* out) noexcept nogil:
    cdef int before = side.group.start - side.whole.start, after = side.whole.end - side.group.end
    memcpy(out, values + side.whole.start, before * sizeof(int32_t))
    memcpy(out + before, values + side.group.end, after * sizeof(int32_t))
    return out + before + after


@cython.final
cdef class Factorer:
    cdef Sentence copy
    cdef SentencePair text
    cdef vector[int32_t] tokens
    cdef vector[int16_t] links
    cdef int symbols  # the most on a rule's source side

    def __cinit__(self, int symbols):
        self.copy, self.symbols = Sentence(), symbols

    cdef int excise(self, const SentencePair* text, Sentence original, const PhrasePair* phrase,
                    Span group, const uint8_t* guarded) except -1 nogil:
        """Returns whether the group can go. If so, the last pair of ``copy`` is the copy."""
        cdef const Prefix* before = original.source.before.data()
        cdef int i, first = before[group.start].links, last = before[group.end].links
        cdef FactoredSide source, target
        cdef PhrasePair pair
        source.whole, source.group, target.whole = phrase.source, group, phrase.target
        target.group.start = target.group.end = phrase.target.end
        if last - first == before[phrase.source.end].links - before[phrase.source.start].links:
            return False
        if last > first:
            target.group.end = 0
            for i in range(first, last):
                target.group.start = min(target.group.start, <int>text.links[2 * i + 1])
                target.group.end = max(target.group.end, text.links[2 * i + 1] + 1)
            if (original.target.before[target.group.end].links
                    - original.target.before[target.group.start].links != last - first):
                return False
        self.copy_text(text, &source, &target, before)
        self.copy.load(&self.text)
        self.copy_gaps(original, phrase, Span(phrase.source.start, group.start), &source, &target,
                       guarded)
        self.copy_gaps(original, phrase, Span(group.end, phrase.source.end), &source, &target,
                       guarded)
        self.copy.index_pairs()
        pair = phrase[0]
        pair.source = Span(0, self.text.source_length)
        pair.target = Span(0, self.text.target_length)
        self.copy.add_pair(pair)
        return True

    cdef int copy_gaps(self, Sentence original, const PhrasePair* phrase, Span part,
                       const FactoredSide* source, const FactoredSide* target,
                       const uint8_t* guarded) except -1 nogil:
        """Copies the pairs in ``part``, on one side of the group, that some rule has room for.

        A gap leaves three runs: before it, after it, and beyond the group. A second gap lies in
        one of them, so the two others must fit into the rule as words.
        """
        cdef int i, position, before, after, beyond = self.text.source_length - width(part)
        cdef int end = part.end if beyond < self.symbols else part.start + self.symbols
        cdef PhrasePair pair
        for position in range(part.start, min(end, part.end)):
            for i in range(original.first_pair[position], original.first_pair[position + 1]):
                before, after = position - part.start, part.end - original.pairs[i].source.end
                if after < 0:
                    break
                if before + after + beyond - max(before, after, beyond) >= self.symbols:
                    continue
                pair = original.pairs[i]
                pair.grammars = open_to(&pair, guarded) & phrase.grammars
                if ((pair.target.start >= phrase.target.start)
                        & (pair.target.end <= phrase.target.end) & (pair.grammars != 0)):
                    pair.source = moved_span(source, pair.source)
                    pair.target = moved_span(target, pair.target)
                    self.copy.add_pair(pair)
        return 0

    cdef int copy_text(self, const SentencePair* text, const FactoredSide* source,
                       const FactoredSide* target, const Prefix* before) except -1 nogil:
        cdef int i
        self.text.source_length = width(source.whole) - width(source.group)
        self.text.target_length = width(target.whole) - width(target.group)
        self.tokens.resize(2 * (text.source_length + text.target_length))
        self.links.resize(2 * text.link_count)
        cdef int32_t* out = self.tokens.data()
        self.text.source = out
        out = copy_tokens(source, text.source, out)
        self.text.source_weights = out
        out = copy_tokens(source, text.source_weights, out)
        self.text.target = out
        out = copy_tokens(target, text.target, out)
        self.text.target_weights = out
        copy_tokens(target, text.target_weights, out)
        self.text.links, self.text.link_count = self.links.data(), 0
        for i in range(before[source.whole.start].links, before[source.whole.end].links):
            if not source.group.start <= text.links[2 * i] < source.group.end:
                self.links[2 * self.text.link_count] = moved(source, text.links[2 * i])
                self.links[2 * self.text.link_count + 1] = moved(target, text.links[2 * i + 1])
                self.text.link_count += 1
        return 0
