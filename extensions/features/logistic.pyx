"""Logistic regression on hashed conjunctions of attributes, learnt by AdaGrad (Duchi et al. 2011).

``examples`` has a row for each attribute and a column for each example. A row of ``templates``
lists the attributes of one conjunction, and is padded with -1. ``odds`` has a row for each example,
with the log odds of answers 1, 2, ... against answer 0. A conjunction's weights for those answers
lie side by side, so many answers cost little more than two.
"""

from libc.math cimport expf, fabsf, log, sqrtf
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.intrinsics cimport prefetch

# A weight's first steps are no larger for being its first: rare conjunctions stay near 0.
cdef float DAMPING = 1
cdef float LEAST_ERROR = 0.01  # a smaller one is not worth a step


cdef inline void find_places(const uint32_t[:, ::1] examples, Py_ssize_t example,
                             const int32_t[:, ::1] templates, size_t room,
                             size_t* places) noexcept nogil:
    """Where each conjunction's weights begin. Stored models depend on this."""
    cdef Py_ssize_t i, k
    cdef uint64_t code
    for i in range(templates.shape[0]):
        code = i
        for k in range(templates.shape[1]):
            if templates[i, k] < 0:
                break
            code = (code ^ code >> 29) * 0xBF58476D1CE4E5B9ULL + examples[templates[i, k], example]
            code = (code + 1) * 0x9E3779B97F4A7C15ULL
        places[i] = (code >> 32) * room >> 32


cdef size_t room_in(Py_ssize_t weights, const uint32_t[:, ::1] examples,
                    float[:, ::1] odds) except 0:
    if odds.shape[0] != examples.shape[1] or not 0 < odds.shape[1] <= weights:
        raise ValueError("the odds fit neither the examples nor the weights")
    return weights - odds.shape[1] + 1


def add_odds(const float[::1] weights, const int32_t[:, ::1] templates,
             const uint32_t[:, ::1] examples, float[:, ::1] odds):
    cdef vector[size_t] places = vector[size_t](templates.shape[0])
    cdef size_t place, room = room_in(weights.shape[0], examples, odds)
    cdef Py_ssize_t example, k
    with nogil:
        for example in range(examples.shape[1]):
            find_places(examples, example, templates, room, places.data())
            for place in places:
                for k in range(odds.shape[1]):
                    odds[example, k] += weights[place + k]


def learn(float[:, ::1] table, const int32_t[:, ::1] templates, const uint32_t[:, ::1] examples,
          float[:, ::1] odds, const int32_t[::1] answers, float rate):
    """One step for each example. A row of ``table`` is a weight and its sum of squared gradients.

    Adds to ``odds`` as `add_odds` does, before each step. Returns the total log loss of those.
    """
    cdef vector[size_t] places = vector[size_t](templates.shape[0]), following = places
    cdef size_t place, room = room_in(table.shape[0], examples, odds)
    cdef Py_ssize_t example, k, size = examples.shape[1], width = odds.shape[1]
    cdef vector[float] shares = vector[float](width + 1)
    cdef float* weight
    cdef float* own
    cdef float error
    cdef double loss = 0
    with nogil:
        for example in range(-1, size):
            places.swap(following)
            if example + 1 < size:
                find_places(examples, example + 1, templates, room, following.data())
                for place in following:
                    for k in range(0, width + 7, 8):
                        prefetch(&table[place + min(k, width - 1), 0])
            if example < 0:
                continue
            own = &odds[example, 0]
            for place in places:
                weight = &table[place, 0]
                for k in range(width):
                    own[k] += weight[2 * k]
            softmax(own, width, shares.data())
            loss -= log(max(shares[answers[example]], 1e-30))
            for k in range(width):
                error = (answers[example] == k + 1) - shares[k + 1]
                if fabsf(error) < LEAST_ERROR:
                    continue
                for place in places:
                    weight = &table[place + k, 0]
                    weight[1] += error * error
                    weight[0] += rate * error / sqrtf(DAMPING + weight[1])
    return loss


cdef inline void softmax(const float* odds, Py_ssize_t width, float* shares) noexcept nogil:
    cdef float most = 0, total
    cdef Py_ssize_t k
    for k in range(width):
        most = max(most, odds[k])
    total = shares[0] = expf(-most)
    for k in range(width):
        shares[k + 1] = expf(odds[k] - most)
        total += shares[k + 1]
    for k in range(width + 1):
        shares[k] /= total
