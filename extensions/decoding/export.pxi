# From the chart to the arrays of a forest: either all that the goal can reach, children before
# parents, or only what a k-best search asks for. The search carries only totals, so the features
# are asked for their values here, for these edges only.
# Needs Model, RuleReader, Sentence, Edge and Graph.

cdef struct Visit:  # a node whose children are being listed
    Hypothesis* node
    const Edge* edge
    int32_t child


cdef cppclass Arrays:
    vector[Span] node_spans
    vector[int32_t] first_edge, edge_rules, first_tail, tails
    vector[double] best_scores, edge_features, rule_features
    vector[uint8_t] rule_kinds
    vector[int32_t] rule_labels, first_symbol, symbols, first_link
    vector[Link] links


@cython.final
cdef class Exporter(Graph):
    """One sentence's chart, which can be read until the next search."""

    cdef Model model
    cdef RuleReader reader
    cdef Interrupts interrupts
    cdef Sentence sentence
    cdef bint with_links
    cdef Hypothesis* top

    cdef Arrays out
    cdef vector[Hypothesis*] nodes
    cdef vector[const Edge*] edges
    cdef vector[int32_t] heads
    cdef vector[uint8_t] scored_edges, scored_rules  # whether their features are in `out`
    cdef const Rule* spelt  # the last
    cdef readonly vector[int32_t] words  # the common id of each
    cdef Index rule_numbers, word_numbers
    cdef vector[State] states
    cdef vector[double] prepared

    def __cinit__(self, Model model, RuleReader reader, Interrupts interrupts, bint with_links):
        self.model, self.reader, self.interrupts = model, reader, interrupts
        self.sentence, self.with_links = reader.sentence, with_links
        self.n_features, self.n_edge_columns = model.weights.size(), model.edge_columns.size()
        self.edge_columns, self.most_tails = model.edge_columns.data(), MAX_GAPS
        self.out.first_tail.push_back(0)
        self.out.first_edge = self.out.first_symbol = self.out.first_link = self.out.first_tail
        self.rule_numbers, self.word_numbers = Index(), Index()
        self.states.resize(model.notes(MAX_GAPS))

    cdef int open_all(self) except -1 nogil:
        cdef vector[Visit] visits  # a stack of our own: glue nests as deep as the line is long
        cdef Visit* visit
        cdef Hypothesis* child
        cdef Span edges
        cdef int32_t edge
        if self.first_edge != NULL:
            return 0
        visits.push_back(Visit(self.top, <const Edge*>self.top.edges, 0))
        while not visits.empty():
            visit = &visits.back()
            if visit.edge == NULL:
                self.open_node(self.number(visit.node), &edges)
                self.out.first_edge.push_back(edges.end)
                for edge in range(edges.start, edges.end):
                    self.open_edge(edge)
                    self.open_features(edge)
                visits.pop_back()
            elif visit.child == visit.edge.rule.arity:
                visit.edge, visit.child = visit.edge.next, 0
            else:
                child = children_of(visit.edge)[visit.child]
                visit.child += 1
                if child.node == NOTHING:
                    visits.push_back(Visit(child, <const Edge*>child.edges, 0))
        self.first_edge = self.out.first_edge.data()
        return 0

    cdef int32_t word_id(self, int32_t word) noexcept nogil:
        return self.words[word]

    cdef int32_t goal(self) except -1 nogil:
        return self.number(self.top)

    cdef inline int32_t number(self, Hypothesis* node) except -1 nogil:
        if node.node == NOTHING:
            node.node, self.n_nodes = self.n_nodes, self.n_nodes + 1
            self.nodes.push_back(node)
            self.out.node_spans.push_back(Span(node.start, node.end))
        return node.node

    cdef int open_node(self, int32_t node, Span* edges) except -1 nogil:
        cdef const Edge* edge = <const Edge*>self.nodes[node].edges
        cdef int32_t i
        if self.first_edge != NULL:  # all are open
            return Graph.open_node(self, node, edges)
        edges.start = self.edges.size()
        while edge != NULL:
            self.edges.push_back(edge)
            self.heads.push_back(node)
            self.out.best_scores.push_back(edge.score)
            for i in range(edge.rule.arity):
                self.out.tails.push_back(self.number(children_of(edge)[i]))
            self.out.first_tail.push_back(self.out.tails.size())
            edge = edge.next
        self.n_edges = edges.end = self.edges.size()
        self.out.edge_rules.resize(self.n_edges, NOTHING)
        self.node_spans, self.best_scores = self.out.node_spans.data(), self.out.best_scores.data()
        self.first_tail, self.tails = self.out.first_tail.data(), self.out.tails.data()
        self.edge_rules = self.out.edge_rules.data()
        return 0

    cdef int open_edge(self, int32_t number) except -1 nogil:
        cdef uint64_t rule = <uint64_t>self.edges[number].rule
        if self.edge_rules[number] == NOTHING:
            self.out.edge_rules[number] = self.rule_numbers.number(rule)
            if self.edge_rules[number] == self.n_rules:
                self.add_rule(number)
        return 0

    cdef inline int spell(self, int32_t number) except -1 nogil:
        cdef const Edge* edge = self.edges[number]
        cdef Span span = self.node_spans[self.heads[number]]
        cdef bint links = self.with_links or self.model.reads_links
        if edge.rule != self.spelt:
            self.reader.spell_applied(edge.rule, children_of(edge), span.start, span.end, links)
        self.spelt = edge.rule
        return 0

    cdef int open_features(self, int32_t number) except -1 nogil:
        cdef int64_t rows = self.scored_edges.size() + self.scored_rules.size()
        if rows < <int64_t>self.n_edges + self.n_rules:
            self.make_rows()
        if self.scored_edges[number]:
            return 0
        cdef const Edge* edge = self.edges[number]
        cdef Span span = self.node_spans[self.heads[number]]
        cdef double* row = self.out.edge_features.data() + <size_t>number * self.n_edge_columns
        cdef size_t rule = self.edge_rules[number], i
        if not self.scored_rules[rule]:
            self.spell(number)
            self.fill_row(edge.rule, self.out.rule_features.data() + rule * self.n_features)
        self.scored_edges[number] = self.scored_rules[rule] = True
        for i in range(self.model.terms.size() if edge.row != NOTHING else 0):
            row[self.model.terms[i].place] += self.sentence.value(
                self.model, i, edge.row, edge.rule
            )
        self.model.record(row)
        self.model.combine(edge.rule, children_of(edge), span.start, span.end, self.states.data())
        self.model.record(NULL)
        return self.interrupts.check(1)

    cdef int make_rows(self) except -1 nogil:
        self.scored_edges.resize(self.n_edges)
        self.scored_rules.resize(self.n_rules)
        self.out.edge_features.resize(<size_t>self.n_edges * self.n_edge_columns)
        self.out.rule_features.resize(<size_t>self.n_rules * self.n_features)
        self.edge_features = self.out.edge_features.data()
        self.rule_features = self.out.rule_features.data()
        return 0

    cdef int add_rule(self, int32_t number) except -1 nogil:
        cdef const Edge* edge = self.edges[number]
        cdef const RuleText* text = &self.reader.text
        cdef const Link* links
        cdef Arrays* out = &self.out
        cdef int32_t i
        self.spell(number)
        self.n_rules += 1
        out.rule_kinds.push_back(edge.rule.kind)
        out.rule_labels.push_back(edge.rule.lhs)
        for i in range(text.length):
            out.symbols.push_back(text.target[i] if text.target[i] < 0 else self.word(text, i))
        out.first_symbol.push_back(out.symbols.size())
        if self.with_links:
            links = <const Link*>text.links
            out.links.insert(out.links.end(), links, links + text.n_links)
        out.first_link.push_back(out.links.size())
        self.rule_kinds, self.rule_labels = out.rule_kinds.data(), out.rule_labels.data()
        self.first_symbol, self.symbols = out.first_symbol.data(), out.symbols.data()
        self.first_link, self.links = out.first_link.data(), out.links.data()
        self.n_words = self.words.size()
        return 0

    cdef int fill_row(self, const Rule* rule, double* row) except -1 nogil:
        """The feature values of the rule that has just been spelt."""
        cdef const RuleText* text = &self.reader.text
        cdef Facts facts = self.reader.facts(rule)
        cdef size_t i
        for i in range(<size_t>self.model.grammars.n_columns if text.features != NULL else 0):
            row[i] = text.features[i]
        for count in self.model.counts:
            row[count.column] += value_of(count, &facts)
        for i in range(self.model.rule_columns.size()):
            row[self.model.rule_columns[i]] += rule.values[i]
        self.prepared.assign(self.n_edge_columns, 0)
        self.model.record(self.prepared.data())
        self.model.assess(text, self.states.data())
        for i in range(self.model.span_columns, self.prepared.size()):
            row[self.model.edge_columns[i]] += self.prepared[i]
        return 0

    cdef inline int32_t word(self, const RuleText* text, size_t i) except -1 nogil:
        """The forest's own number for a word."""
        cdef size_t number = self.word_numbers.number(text.target[i])
        if number == self.words.size():
            self.words.push_back(text.target[i])
        return number

    def arrays(self):
        """The whole forest but its words, by the names of `Forest`'s fields."""
        cdef Arrays* out = &self.out
        with nogil:
            self.open_all()
        edges, rules = self.n_edges, self.n_rules
        return {
            "node_spans": to_array(self.node_spans, (self.n_nodes, 2), INT),
            "first_edge": integers(out.first_edge),
            "edge_rules": integers(out.edge_rules),
            "first_tail": integers(out.first_tail),
            "tails": integers(out.tails),
            "best_scores": to_array(self.best_scores, (edges,), FLOAT),
            "edge_columns": integers(self.model.edge_columns),
            "edge_features": to_array(self.edge_features, (edges, self.n_edge_columns), FLOAT),
            "rule_kinds": to_array(self.rule_kinds, (rules,), np.uint8),
            "rule_labels": integers(out.rule_labels),
            "first_symbol": integers(out.first_symbol),
            "symbols": integers(out.symbols),
            "rule_features": to_array(self.rule_features, (rules, self.n_features), FLOAT),
            "first_link": integers(out.first_link),
            "links": to_array(self.links, (out.links.size(), 2), INT),
        }


cdef object INT = np.dtype(np.int32), FLOAT = np.dtype(np.float64)


cdef integers(const vector[int32_t]& numbers):
    return to_array(numbers.data(), (numbers.size(),), INT)
