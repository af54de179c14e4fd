# Decides whether a source side can apply somewhere in the filter text, at any span.
# Needs nothing from its includer.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.index cimport Index
from hiero_adj._kernels.common.intrinsics cimport trailing_zeros


# A source side: the n-grams before, between and after its gaps. Number 0 is the empty one.
cdef struct SourceSide:
    int32_t ngrams[3]
    int32_t gaps


# The same without its empty runs. Gaps only say how many tokens must lie between the runs.
cdef struct Pattern:
    int runs
    int32_t ngrams[3]
    int gaps_before[4]  # the last entry counts the gaps after the last run


cdef struct Ngram:
    int64_t first  # where its list of sentences starts
    int64_t signature  # where its bits start: bit (sentence & mask) is set for each of those
    int32_t length
    int32_t sentences
    int32_t mask
    int32_t margins  # bit 3 * b + a: it occurs with at least b tokens before it and a after it


@cython.final
cdef class FilterIndex:
    """The n-grams of the filter text, up to ``order`` words. A word id of -1 matches nothing."""

    cdef int order
    cdef Index trie  # (shorter n-gram, next word) -> n-gram
    cdef vector[int32_t] unigrams  # by word
    cdef vector[int64_t] offsets
    cdef vector[int32_t] starting  # [(length - 1) * tokens + position] -> n-gram, or -1
    cdef vector[Ngram] ngrams
    cdef vector[int32_t] sentences
    cdef vector[uint64_t] signatures

    def __init__(self, const int32_t[::1] words, const int64_t[::1] offsets, int order):
        cdef Py_ssize_t sentence, start, end, tokens = words.shape[0]
        cdef int32_t ngram
        self.order = order
        self.trie = Index()
        self.trie.number(extended(-1, 0))  # the empty n-gram
        self.starting.assign(<size_t>(order * tokens), -1)
        self.offsets.push_back(0)
        with nogil:
            for sentence in range(offsets.shape[0] - 1):
                self.offsets.push_back(offsets[sentence + 1])
                for start in range(offsets[sentence], offsets[sentence + 1]):
                    ngram = 0
                    for end in range(start, min(start + order, offsets[sentence + 1])):
                        if words[end] < 0:
                            break
                        ngram = self.trie.number(extended(ngram, words[end]))
                        self.starting[(end - start) * tokens + start] = ngram
            for start in range(tokens):
                if words[start] >= 0:
                    self.unigrams.resize(max(self.unigrams.size(), <size_t>words[start] + 1), -1)
                    self.unigrams[words[start]] = self.starting[start]
            self.ngrams.resize(self.trie.count)
            self.list_sentences(False)
            self.allot()
            self.list_sentences(True)

    cdef int list_sentences(self, bint allotted) except -1 nogil:
        cdef vector[int32_t] latest
        cdef Py_ssize_t length, position
        cdef int32_t sentence, number, bit
        cdef Ngram* ngram
        latest.assign(self.ngrams.size(), -1)
        for sentence in range(<int32_t>self.offsets.size() - 1):
            for length in range(self.order):
                for position in range(self.offsets[sentence], self.offsets[sentence + 1]):
                    number = self.starting[length * self.offsets.back() + position]
                    if number < 0:
                        continue
                    ngram = &self.ngrams[number]
                    ngram.length = length + 1
                    ngram.margins |= margins(position - self.offsets[sentence],
                                             self.offsets[sentence + 1] - position - length - 1)
                    if latest[number] == sentence:
                        continue
                    latest[number] = sentence
                    if allotted:
                        self.sentences[ngram.first + ngram.sentences] = sentence
                        bit = sentence & ngram.mask
                        self.signatures[ngram.signature + (bit >> 6)] |= 1ULL << (bit & 63)
                    ngram.sentences += 1
        return 0

    cdef int allot(self) except -1 nogil:
        cdef int64_t bits, listed = 0, words = 0
        cdef size_t i
        for i in range(self.ngrams.size()):
            bits = 64
            while bits < min(64LL * self.ngrams[i].sentences, <int64_t>self.offsets.size()):
                bits *= 2
            self.ngrams[i].first, self.ngrams[i].signature = listed, words
            self.ngrams[i].mask = bits - 1
            listed += self.ngrams[i].sentences
            words += bits // 64
            self.ngrams[i].sentences = 0
        self.sentences.resize(listed)
        self.signatures.resize(words)
        return 0

    cdef int look_up(self, const int32_t* words, int length,
                     vector[int32_t]& found) except -1 nogil:
        """Sets ``found[start * (order + 1) + n]`` to the n-gram at each start, or -1.

        Going by length keeps neighbouring look-ups independent, so their cache misses overlap.
        """
        cdef int start, n, stride = self.order + 1
        cdef int32_t shorter, ngram
        cdef bint any_found = True
        found.assign(<size_t>(length + 1) * stride, -1)
        for start in range(length + 1):
            found[start * stride] = 0  # the empty run occurs everywhere
        for start in range(length):
            if <size_t>words[start] < self.unigrams.size():
                found[start * stride + 1] = self.unigrams[words[start]]
        for n in range(2, stride):
            if not any_found:
                break
            for start in range(length - n + 1):
                shorter = found[start * stride + n - 1]
                prefetch(self.trie.home(
                    extended(shorter, words[start + n - 1])
                    & -<uint64_t>(shorter | found[(start + 1) * stride + n - 1] >= 0)))
                prefetch(self.ngrams.data() + max(shorter, 0))
            any_found = False
            for start in range(length - n + 1):
                shorter = found[start * stride + n - 1]
                if shorter | found[(start + 1) * stride + n - 1] >= 0:
                    ngram = self.trie.get(extended(shorter, words[start + n - 1]))
                    found[start * stride + n] = ngram
                    any_found |= ngram >= 0
        for start in range(length):  # for `occurs`
            for n in range(1, min(3, stride)):
                ngram = max(found[start * stride + n], 0)
                prefetch(self.sentences.data() + self.ngrams[ngram].first)
                prefetch(self.signatures.data() + self.ngrams[ngram].signature)
        return 0

    cdef bint occurs(self, const SourceSide* side) noexcept nogil:
        cdef Pattern pattern
        cdef int run
        pattern.runs = pattern.gaps_before[0] = 0
        for run in range(3):
            pattern.ngrams[pattern.runs] = side.ngrams[run]
            pattern.gaps_before[pattern.runs + 1] = 0
            pattern.runs += side.ngrams[run] > 0
            pattern.gaps_before[pattern.runs] += run < side.gaps
        if pattern.runs == 0:
            return True
        cdef const Ngram* rarest = &self.ngrams[pattern.ngrams[0]]
        if pattern.runs == 1:
            return rarest.margins >> (3 * pattern.gaps_before[0] + pattern.gaps_before[1]) & 1
        cdef const Ngram* second = &self.ngrams[pattern.ngrams[1]]
        cdef const Ngram* third = &self.ngrams[pattern.ngrams[pattern.runs - 1]]
        cdef int32_t sentence
        cdef int64_t i, sentences = self.offsets.size() - 1
        cdef uint64_t bits
        if second.sentences < rarest.sentences:
            rarest, second = second, rarest
        if third.sentences < rarest.sentences:
            rarest, third = third, rarest
        if rarest.mask >= sentences - 1:  # all three have a bit for each sentence
            for i in range((sentences + 63) >> 6):
                bits = (self.signatures[rarest.signature + i]
                        & self.signatures[second.signature + i]
                        & self.signatures[third.signature + i])
                while bits:
                    if self.matches(&pattern, 64 * i + trailing_zeros(bits)):
                        return True
                    bits &= bits - 1
            return False
        for i in range(rarest.first, rarest.first + rarest.sentences):
            sentence = self.sentences[i]
            if (self.may_hold(second, sentence) & self.may_hold(third, sentence)
                    and self.matches(&pattern, sentence)):
                return True
        return False

    cdef inline int may_hold(self, const Ngram* ngram, int32_t sentence) noexcept nogil:
        cdef int32_t bit = sentence & ngram.mask
        return (self.signatures[ngram.signature + (bit >> 6)] >> (bit & 63)) & 1

    cdef inline bint matches(self, const Pattern* pattern, int32_t sentence) noexcept nogil:
        """Gaps stretch without limit, so the leftmost place for each run is always best."""
        cdef int64_t position = self.offsets[sentence], end = self.offsets[sentence + 1]
        cdef const int32_t* starting
        cdef int run, length
        for run in range(pattern.runs):
            length = self.ngrams[pattern.ngrams[run]].length
            starting = &self.starting[(length - 1) * self.offsets.back()]
            position += pattern.gaps_before[run]
            while position < end and starting[position] != pattern.ngrams[run]:
                position += 1
            position += length
        return position + pattern.gaps_before[pattern.runs] <= end


cdef inline int32_t margins(int64_t before, int64_t after) noexcept nogil:
    """A rule has at most two gaps, so wider margins count as two."""
    return ((2 << min(after, 2)) - 1) * (0b001001001 >> 3 * (2 - min(before, 2)))


cdef inline uint64_t extended(int32_t ngram, int32_t word) noexcept nogil:
    return <uint64_t>(ngram + 1) << 32 | <uint64_t>word
