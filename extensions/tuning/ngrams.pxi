# Counts a translation's n-grams against its references, exactly as sacrebleu does.
# Needs mira.pyx's imports, and its enum of the columns of statistics.

cdef class References:
    """The references of one sentence. A sentence is a list of words."""

    cdef dict _ids
    cdef Index _longer  # numbers n-gram << 32 | word; an n-gram is that number + 1, or 0 if empty
    cdef vector[int32_t] _allowed  # the most times that any one reference has each n-gram
    cdef vector[int64_t] _lengths

    def __init__(self, references):
        cdef vector[int32_t] words, seen
        cdef size_t start, at
        cdef uint64_t ngram
        self._ids, self._longer = {}, Index()
        self._longer.resize(6)  # there is one for each sentence
        for reference in references:
            words = [self._ids.setdefault(word, len(self._ids)) for word in reference]
            self._lengths.push_back(words.size())
            self._allowed.resize(self._longer.count + 1 + ORDER * words.size())
            seen.assign(self._allowed.size(), 0)
            for start in range(words.size()):
                ngram = 0
                for at in range(start, min(start + ORDER, words.size())):
                    ngram = self._longer.number(ngram << 32 | words[at]) + 1
                    seen[ngram] += 1
                    self._allowed[ngram] = max(self._allowed[ngram], seen[ngram])
        self._allowed.resize(self._longer.count + 1)
        if self._lengths.empty():
            raise ValueError("a sentence needs a reference")

    def statistics(self, list translations not None):
        """A row each: its length, the nearest reference's, 4 counts of matches, 4 of n-grams."""
        rows = np.zeros((len(translations), WIDTH), np.int32)
        cdef int32_t* row = <int32_t*><size_t>rows.ctypes.data
        cdef vector[int32_t] words
        for translation in translations:
            words.clear()
            for word in translation:
                words.push_back(self._ids.get(word, -1))
            self._count(words, row)
            row += WIDTH
        return rows

    cdef int _count(self, const vector[int32_t]& words, int32_t* row) except -1:
        cdef vector[int32_t] left = self._allowed
        cdef int64_t other, n, start, length = words.size(), nearest = self._lengths[0]
        cdef uint64_t ngram
        for other in self._lengths:
            # Of two references that are equally near, the shorter counts.
            if 2 * llabs(other - length) + (other > length) < (
                2 * llabs(nearest - length) + (nearest > length)
            ):
                nearest = other
        row[LENGTH], row[REFERENCE_LENGTH] = <int32_t>length, <int32_t>nearest
        for start in range(length):
            ngram = 0
            for n in range(min(<int64_t>ORDER, length - start)):
                if words[start + n] < 0:
                    break
                ngram = self._longer.get(ngram << 32 | words[start + n]) + 1
                if ngram == 0:
                    break
                row[MATCHES + n] += left[ngram] > 0
                left[ngram] -= 1
        for n in range(ORDER):
            row[TOTALS + n] = <int32_t>max(length - n, 0)
        return 0
