"""Holds the bytes of a packed trie for the kernels that walk it."""


cdef class Trie:
    """The nodes, rules and shapes in the first `size` bytes of `data`."""

    def __init__(
        self, const uint8_t[::1] data, int64_t size, Node root, const float[::1] usual, *,
        int64_t shapes, int32_t n_labels, int32_t n_source_words, int32_t n_target_words
    ):
        if not (0 < root < size <= data.shape[0] - 8 and 0 <= shapes <= size):
            raise ValueError("the trie lies outside the file")
        if usual.shape[0] > MAX_FEATURES or min(n_labels, n_source_words, n_target_words) < 0:
            raise ValueError("the trie's dimensions are out of range")
        self._data = data
        self._usual = usual
        self.view.data = &data[0]
        self.view.size = size
        self.view.root = root
        self.view.shapes = shapes
        self.view.n_features = <int32_t>usual.shape[0]
        self.view.n_labels = n_labels
        self.view.n_source_words = n_source_words
        self.view.n_target_words = n_target_words
        self.view.usual = &usual[0] if usual.shape[0] else NULL
        self.view.damaged = False

    @property
    def damaged(self):
        """Whether any read so far has met impossible bytes."""
        return self.view.damaged
