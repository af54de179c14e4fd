# Minimum Bayes risk: each text's expected BLEU+1 (Lin and Och 2004), when another is drawn as the
# reference.
# Needs Index, Interrupts and `hash_number`.

cdef enum:
    ORDER = 4

ctypedef vector[int32_t] Text


@cython.final
cdef class Consensus:
    """Compares each text with all the others at once.

    An n-gram's first occurrence in a text is one *column*, its second another, and so on. Two
    texts then have as many clipped matches as they have columns in common.
    """

    cdef Interrupts interrupts
    cdef vector[Text] texts
    cdef vector[double] probabilities
    cdef vector[size_t] first_word  # by text, counted through them all
    cdef vector[uint32_t] columns  # ORDER for each word: of the n-grams that end in it
    cdef vector[uint8_t] holders  # for each column, whether each text has it
    cdef Index numbers  # of the columns
    cdef readonly vector[double] gains  # by text, from 0 to 1
    cdef readonly vector[size_t] order  # the texts by their gains, and ties as they were given

    def __cinit__(self, stop):
        self.interrupts, self.numbers = Interrupts(), Index()
        self.interrupts.stop = stop

    cdef int rank(self, const vector[double]& scores, double unit, double scale) except -1 nogil:
        """A text's probability is in proportion to exp(scale * score / unit)."""
        cdef vector[pair[double, size_t]] keys
        cdef double best = -INFINITY, total = 0
        cdef size_t text
        for text in range(scores.size()):
            best = max(best, scores[text])
        for text in range(scores.size()):
            self.probabilities.push_back(exp(scale * ((scores[text] - best) / unit)))
            total += self.probabilities.back()
        for text in range(scores.size()):
            self.probabilities[text] /= total
            self.add_columns(text)
        for text in range(scores.size()):
            self.gains.push_back(self.expected_bleu(text))
            # Rounded, so that a tie goes to the model's favourite on every processor.
            keys.push_back(pair[double, size_t](-rint(1e12 * self.gains.back()), text))
            self.interrupts.check(scores.size())
        sort(keys.begin(), keys.end())
        for key in keys:
            self.order.push_back(key.second)
        return 0

    cdef int add_columns(self, size_t text) except -1 nogil:
        cdef size_t size = self.texts.size(), first = self.columns.size() // ORDER, end, n, column
        cdef uint64_t code, key
        self.first_word.push_back(first)
        self.columns.resize(ORDER * (first + self.texts[text].size()))
        for end in range(self.texts[text].size()):
            code = 0
            for n in range(min(<size_t>ORDER, end + 1)):
                key = code = hash_number(code + scramble(self.texts[text][end - n] + 1ULL))
                while True:
                    column = self.numbers.number(key)
                    self.holders.resize(self.numbers.count * size)
                    if not self.holders[column * size + text]:
                        break
                    key += 1
                self.holders[column * size + text] = True
                self.columns[ORDER * (first + end) + n] = column
        return 0

    cdef double expected_bleu(self, size_t text) except? -1 nogil:
        cdef size_t size = self.texts.size(), first = self.first_word[text], other, end, missing
        cdef int32_t own = max(self.texts[text].size(), <size_t>1), n
        cdef vector[int32_t] matches  # by the other text, like the next
        cdef vector[double] products
        cdef vector[double] penalties  # for brevity, by the words that are missing
        cdef double ngrams = 1, total = 0
        products.assign(size, 1)
        for n in range(ORDER):
            matches.assign(size, n > 0)
            for end in range(first + n, first + self.texts[text].size()):
                add_to(matches.data(), &self.holders[self.columns[ORDER * end + n] * size], size)
            for other in range(size):
                products[other] *= matches[other]
            ngrams *= max(own - n, 0) + (n > 0)
        for other in range(size):
            missing = max(0, <int32_t>self.texts[other].size() - own)
            while penalties.size() <= missing:
                penalties.push_back(exp(-<double>penalties.size() / own))
            total += sqrt(sqrt(products[other])) * penalties[missing] * self.probabilities[other]
        return total / sqrt(sqrt(ngrams))


cdef inline void add_to(int32_t* totals, const uint8_t* values, size_t size) noexcept nogil:
    cdef size_t i
    for i in range(size):
        totals[i] += values[i]


def consensus_of(vector[Text] texts, vector[double] scores, double unit, double scale):
    """For translations that have already been listed, with a number for each word."""
    if scores.size() != texts.size():
        raise ValueError("there must be a score for each text")
    cdef Consensus consensus = Consensus(None)
    consensus.texts = texts
    with nogil:
        consensus.rank(scores, unit, scale)
    return consensus
