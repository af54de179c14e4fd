# A new numpy array that holds a copy of `data`, which may be NULL if the array is empty.
cdef to_array(const void* data, tuple shape, dtype)
