# What all threads share and none changes: the grammar, the language model and the weights.

cdef enum Feature:  # those that the decoder adds, in the order of `columns`
    LANGUAGE_MODEL
    UNKNOWN_WORDS
    WORD_PENALTY
    GLUE
    PASS_THROUGH
    INVERSION
    INPUT_CROSSING

cdef enum:
    ADDED_FEATURES = 7

cdef double PENALTY_PER_WORD = -0.4342944819032518  # -1 / ln 10, as in cdec


@cython.final
cdef class Model:
    """The grammar's features come first in `weights`; `columns` places the decoder's own."""

    cdef Trie trie
    cdef NgramTable table
    cdef const uint32_t[::1] lm_words  # by target word
    cdef const uint8_t[::1] spellings
    cdef const int64_t[::1] spelling_offsets
    cdef vector[double] weights
    cdef int32_t columns[ADDED_FEATURES]
    cdef double added[ADDED_FEATURES]  # the weights of the decoder's features

    def __cinit__(
        self,
        Trie trie not None,
        NgramTable table not None,
        const uint32_t[::1] lm_words not None,
        const uint8_t[::1] spellings not None,
        const int64_t[::1] spelling_offsets not None,
        weights,
        columns,
    ):
        if not trie.view.n_target_words <= lm_words.shape[0] == spelling_offsets.shape[0] - 1:
            raise ValueError("the words are not those of the grammar")
        if len(weights) < trie.view.n_features or len(columns) != ADDED_FEATURES:
            raise ValueError("some features have no place among the weights")
        self.trie, self.table, self.lm_words = trie, table, lm_words
        self.spellings, self.spelling_offsets = spellings, spelling_offsets
        self.weights = weights
        for feature, column in enumerate(columns):
            self.columns[feature] = column
            self.added[feature] = self.weights.at(column)

    cdef inline double word_score(self, uint32_t lm_word) noexcept nogil:
        """What a target word adds, apart from its probability."""
        cdef double penalty = PENALTY_PER_WORD * self.added[<int>WORD_PENALTY]
        return penalty + self.added[<int>UNKNOWN_WORDS] if lm_word == LM_UNKNOWN else penalty


@cython.final
cdef class Sentence:
    """A line to translate: its forest, its tokens in UTF-8, and their ids in the target
    vocabulary (if they have none, any other numbers, the same for equal tokens)."""

    cdef vector[string] tokens
    cdef vector[int32_t] target_words
    cdef vector[uint32_t] lm_words
    cdef readonly Forest forest

    def __cinit__(self, Model model not None, Forest forest not None, tokens, target_words):
        if not forest.length == len(tokens) == len(target_words):
            raise ValueError("the tokens are not those of the forest")
        self.forest, self.tokens, self.target_words = forest, tokens, target_words
        for token in self.tokens:
            self.lm_words.push_back(model.table.find_word(token.data(), token.size()))
