# The orientations in the order of a table's columns, and the text by which a pair is looked up.
# Needs its includer's `int32_t`, `string` and `Vocabulary`.

cdef enum:
    MONOTONE = 0
    SWAP = 1
    DISCONTINUOUS = 2
    ORIENTATIONS = 3


cdef inline int spell(
    string* text, Vocabulary vocabulary, const int32_t* words, int32_t length
) except -1 nogil:
    """Appends one side of a pair."""
    cdef int32_t i
    for i in range(length):
        text.append(vocabulary.data(words[i]), vocabulary.length(words[i])).push_back(c' ')
    text.append(b"||| ")
    return 0
