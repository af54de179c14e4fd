# Finds the best rules of a crowded source side under new weights, without reading the others.
# Needs Model.
#
# A side's sketch holds each value of each rule, rounded to a byte. That gives every rule's score to
# within a known margin, so the few rules that are then read in full include the best for certain.
# Tuning a loose grammar of Multi30k, with a rule feature, takes 40% longer without them.

cdef enum:
    TOP_LEVEL = 255

# Later sides are read in full each time. A loose grammar of 180 million rules must still fit.
cdef size_t MOST_SKETCH_BYTES = <size_t>4 << 30
cdef double ROUNDING = 1e-5  # of scores in single precision, relative to their terms' sizes


cdef struct Axis:  # one of the values that make up a rule's score
    int32_t column  # of its weight
    float step  # from one level to the next
    float largest  # in absolute value
    uint8_t* levels  # by rule; NULL if all have the same value


cdef struct Sketch:  # rules with the same labels on their gaps lie side by side
    size_t n_axes
    size_t n_groups
    Axis* axes
    uint32_t* bounds  # where each group starts, and the last ends
    uint32_t* offsets  # of the rules in their grammar, from the side's first


@cython.final
cdef class Sketches:
    """The sketches of one decoder's sides. They serve all its threads, under any weights."""

    cdef mutex guard
    cdef Arena arena
    cdef Index numbers
    cdef vector[Sketch*] sketches

    def __cinit__(self):
        self.arena, self.numbers = Arena(), Index()

    cdef const Sketch* get(self, uint64_t key, bint* has_room) noexcept nogil:
        cdef unique_lock[mutex] held = unique_lock[mutex](self.guard)
        cdef int64_t number = self.numbers.get(key)
        has_room[0] = self.arena.size < MOST_SKETCH_BYTES
        return self.sketches[number] if number >= 0 else NULL

    cdef void* take(self, size_t size) except NULL nogil:
        cdef unique_lock[mutex] held = unique_lock[mutex](self.guard)
        return self.arena.take(size // 8 * 8 + 8)

    cdef int publish(self, uint64_t key, Sketch* sketch) except -1 nogil:
        cdef unique_lock[mutex] held = unique_lock[mutex](self.guard)
        self.sketches.push_back(sketch)
        cdef Slot* slot = self.numbers.find(key)
        if not self.numbers.holds(slot):
            self.numbers.fill(slot, key, self.sketches.size() - 1)
        return 0


@cython.final
cdef class Sketcher:
    """One thread's use of the sketches. To draw one: `begin`, `add` each value, then `finish`."""

    cdef Model model
    cdef Sketches shared
    cdef vector[uint32_t] chosen  # offsets, in the grammar's order
    cdef vector[float] costs, least
    cdef vector[uint64_t] order  # of the rules being drawn: each one's group, then its number
    cdef vector[Axis] axes

    def __cinit__(self, Model model, Sketches shared):
        self.model, self.shared = model, shared

    cdef int choose(self, const Sketch* sketch, size_t limit) except -1 nogil:
        """Fill `chosen` with the rules that may be among the best `limit` of their group."""
        cdef size_t size = sketch.bounds[sketch.n_groups], first, last, i, k
        cdef double margin = 0, weight, bar
        cdef float unit
        cdef const uint8_t* levels
        self.costs.assign(size, 0)
        cdef float* costs = self.costs.data()
        for k in range(sketch.n_axes):
            weight, levels = self.model.weights[sketch.axes[k].column], sketch.axes[k].levels
            margin += abs(weight) * (sketch.axes[k].step + ROUNDING * sketch.axes[k].largest)
            unit = weight * sketch.axes[k].step
            for i in range(size if levels != NULL else 0):
                costs[i] -= unit * levels[i]
        self.chosen.clear()
        for k in range(sketch.n_groups):
            first, last = sketch.bounds[k], sketch.bounds[k + 1]
            self.least.resize(min(limit, last - first))
            partial_sort_copy(costs + first, costs + last, self.least.begin(), self.least.end())
            bar = self.least.back() + margin
            for i in range(first, last):
                if not costs[i] > bar:
                    self.chosen.push_back(sketch.offsets[i])
        sort(self.chosen.begin(), self.chosen.end())
        return 0

    cdef int begin(self, const uint32_t* groups, size_t size) except -1 nogil:
        """`groups` numbers each rule's group."""
        cdef size_t i
        self.axes.clear()
        self.order.clear()
        for i in range(size):
            self.order.push_back(<uint64_t>groups[i] << 32 | i)
        if not is_sorted(self.order.begin(), self.order.end()):
            sort(self.order.begin(), self.order.end())
        return 0

    cdef int add(self, int32_t column, const double* values, size_t stride) except -1 nogil:
        cdef size_t size = self.order.size(), i
        cdef double low = values[0], high = values[0], scale
        for i in range(size):
            low, high = min(low, values[i * stride]), max(high, values[i * stride])
        cdef Axis axis = Axis(column, (high - low) / <int>TOP_LEVEL, max(-low, high), NULL)
        if axis.step > 0:
            axis.levels, scale = <uint8_t*>self.shared.take(size), <int>TOP_LEVEL / (high - low)
            for i in range(size):
                axis.levels[i] = <uint8_t>(
                    (values[<uint32_t>self.order[i] * stride] - low) * scale + 0.5
                )
        if axis.largest > 0:
            self.axes.push_back(axis)
        return 0

    cdef int finish(self, uint64_t key, const uint32_t* offsets) except -1 nogil:
        cdef size_t size = self.order.size(), n_groups = (self.order.back() >> 32) + 1, i
        cdef Sketch* sketch = <Sketch*>self.shared.take(sizeof(Sketch))
        sketch.n_axes, sketch.n_groups = self.axes.size(), n_groups
        sketch.axes = <Axis*>self.shared.take(self.axes.size() * sizeof(Axis))
        sketch.bounds = <uint32_t*>self.shared.take((n_groups + 1) * sizeof(uint32_t))
        sketch.offsets = <uint32_t*>self.shared.take(size * sizeof(uint32_t))
        for i in range(self.axes.size()):
            sketch.axes[i] = self.axes[i]
        sketch.bounds[0] = 0
        for i in range(size):
            sketch.offsets[i] = offsets[<uint32_t>self.order[i]]
            sketch.bounds[(self.order[i] >> 32) + 1] = i + 1
        return self.shared.publish(key, sketch)
