# From the chart to the arrays of a forest: what the goal can reach, children before parents. The
# search carries only totals, so the features are asked for their values here, for these edges only.
# Needs Model, RuleReader, Sentence and Edge.

cdef struct Visit:  # a node whose children are being listed
    Hypothesis* node
    const Edge* edge
    int32_t child


@cython.final
cdef class Exporter:
    """Reads one sentence's chart."""

    cdef Model model
    cdef RuleReader reader
    cdef Interrupts interrupts
    cdef Sentence sentence
    cdef bint with_links

    cdef vector[int32_t] node_spans, first_edge, edge_rules, first_tail, tails
    cdef vector[double] best_scores, edge_features, rule_features
    cdef vector[uint8_t] rule_kinds
    cdef vector[int32_t] rule_labels, first_symbol, symbols, first_link, links, words

    cdef Index rule_numbers, word_numbers
    cdef vector[Visit] visits  # a stack of our own: glue nests as deep as the line is long
    cdef vector[int32_t] source
    cdef vector[State] states
    cdef vector[double] prepared

    def __cinit__(self, Model model, RuleReader reader, Interrupts interrupts, bint with_links):
        self.model, self.reader, self.interrupts = model, reader, interrupts
        self.sentence, self.with_links = reader.sentence, with_links
        self.first_edge = self.first_tail = self.first_symbol = self.first_link = [0]
        self.rule_numbers, self.word_numbers = Index(), Index()
        self.states.resize(model.notes(MAX_GAPS))

    cdef int export(self, Hypothesis* goal) except -1 nogil:
        cdef Visit* visit
        cdef Hypothesis* child
        self.visits.assign(1, Visit(goal, <const Edge*>goal.edges, 0))
        while not self.visits.empty():
            visit = &self.visits.back()
            if visit.edge == NULL:
                self.add_node(visit.node)
                self.visits.pop_back()
            elif visit.child == visit.edge.rule.arity:
                visit.edge, visit.child = visit.edge.next, 0
            else:
                child = children_of(visit.edge)[visit.child]
                visit.child += 1
                if child.node == NOTHING:
                    self.visits.push_back(Visit(child, <const Edge*>child.edges, 0))
        self.model.record(NULL)
        return 0

    cdef int add_node(self, Hypothesis* node) except -1 nogil:
        cdef const Edge* edge = <const Edge*>node.edges
        node.node = self.first_edge.size() - 1
        self.node_spans.push_back(node.start)
        self.node_spans.push_back(node.end)
        while edge != NULL:
            self.add_edge(node, edge)
            edge = edge.next
        self.first_edge.push_back(self.edge_rules.size())
        return 0

    cdef inline int add_edge(self, const Hypothesis* node, const Edge* edge) except -1 nogil:
        cdef size_t rule = self.rule_numbers.number(<uint64_t>edge.rule), i
        self.edge_rules.push_back(rule)
        if rule == self.rule_kinds.size():
            self.add_rule(node, edge)
        for i in range(edge.rule.arity):
            self.tails.push_back(children_of(edge)[i].node)
        self.first_tail.push_back(self.tails.size())
        self.best_scores.push_back(edge.score)
        cdef double* row = new_row(&self.edge_features, self.model.edge_columns.size())
        for i in range(self.model.terms.size() if edge.row != NOTHING else 0):
            row[self.model.terms[i].place] += self.sentence.value(
                self.model, i, edge.row, edge.rule
            )
        self.model.record(row)
        self.model.combine(edge.rule, children_of(edge), node.start, node.end, self.states.data())
        return self.interrupts.check(1)

    cdef int add_rule(self, const Hypothesis* node, const Edge* edge) except -1 nogil:
        cdef const Rule* rule = edge.rule
        cdef const RuleText* text = &self.reader.text
        cdef double* row = new_row(&self.rule_features, self.model.weights.size())
        cdef size_t i
        if rule.kind == GRAMMAR_RULE:
            self.read_source(node, edge)
        self.reader.spell(
            rule, self.source.data(), self.source.size(), self.with_links or self.model.reads_links
        )
        self.rule_kinds.push_back(rule.kind)
        self.rule_labels.push_back(rule.lhs)
        for i in range(<size_t>text.length):
            self.symbols.push_back(text.target[i] if text.target[i] < 0 else self.word(text, i))
        self.first_symbol.push_back(self.symbols.size())
        if self.with_links:
            self.links.insert(self.links.end(), text.links, text.links + 2 * text.n_links)
        self.first_link.push_back(self.links.size() // 2)
        for i in range(<size_t>self.model.grammars.n_columns if text.features != NULL else 0):
            row[i] = text.features[i]
        for i in range(self.model.rule_columns.size()):
            row[self.model.rule_columns[i]] += self.model.values_of(rule)[i]
        self.prepared.assign(self.model.edge_columns.size(), 0)
        self.model.record(self.prepared.data())
        self.model.prepare(text, self.states.data())
        for i in range(self.model.span_columns, self.prepared.size()):
            row[self.model.edge_columns[i]] += self.prepared[i]
        return 0

    cdef int read_source(self, const Hypothesis* node, const Edge* edge) except -1 nogil:
        """A rule's source side is the words of its span, less those under its gaps."""
        cdef int32_t at = node.start, gap = 0
        self.source.clear()
        while at < node.end:
            if gap < edge.rule.arity and at == children_of(edge)[gap].start:
                self.source.push_back(GAP)
                at, gap = children_of(edge)[gap].end, gap + 1
            else:
                self.source.push_back(self.sentence.source[at])
                at += 1
        return 0

    cdef inline int32_t word(self, const RuleText* text, size_t i) except -1 nogil:
        """The forest's own number for a word."""
        cdef size_t number = self.word_numbers.number(text.target[i])
        if number == self.words.size():
            self.words.push_back(text.target[i])
        return number

    cdef dict arrays(self):
        """By the names of `Forest`'s fields; but `words` holds common ids."""
        cdef size_t edges = self.edge_rules.size(), rules = self.rule_kinds.size()
        cdef size_t width = self.model.weights.size(), edge_width = self.model.edge_columns.size()
        return {
            "words": self.words,
            "node_spans": to_array(self.node_spans.data(), (self.first_edge.size() - 1, 2), INT),
            "first_edge": integers(self.first_edge),
            "edge_rules": integers(self.edge_rules),
            "first_tail": integers(self.first_tail),
            "tails": integers(self.tails),
            "best_scores": to_array(self.best_scores.data(), (edges,), FLOAT),
            "edge_columns": integers(self.model.edge_columns),
            "edge_features": to_array(self.edge_features.data(), (edges, edge_width), FLOAT),
            "rule_kinds": to_array(self.rule_kinds.data(), (rules,), np.uint8),
            "rule_labels": integers(self.rule_labels),
            "first_symbol": integers(self.first_symbol),
            "symbols": integers(self.symbols),
            "rule_features": to_array(self.rule_features.data(), (rules, width), FLOAT),
            "first_link": integers(self.first_link),
            "links": to_array(self.links.data(), (self.links.size() // 2, 2), INT),
        }


cdef object INT = np.dtype(np.int32), FLOAT = np.dtype(np.float64)


cdef integers(const vector[int32_t]& numbers):
    return to_array(numbers.data(), (numbers.size(),), INT)


cdef inline double* new_row(vector[double]* matrix, size_t width) except? NULL nogil:
    matrix.resize(matrix.size() + width)
    return matrix.data() + matrix.size() - width
