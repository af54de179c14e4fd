"""Trains a reordering grammar from source text and its links."""

from __future__ import annotations

import logging
from dataclasses import replace

import numpy as np

from hiero_adj.corpus import Links, Text
from hiero_adj.preordering.conditional import maximise_conditional_likelihood
from hiero_adj.preordering.descent import train_network
from hiero_adj.preordering.em import maximise_likelihood
from hiero_adj.preordering.gold import checked_links
from hiero_adj.preordering.grammar import Emissions, ReorderingGrammar
from hiero_adj.preordering.marks import require_marks
from hiero_adj.preordering.sentences import training_set
from hiero_adj.preordering.settings import PreorderSettings
from hiero_adj.support.errors import require_range
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import MarkedSpans
from hiero_adj.syntax.spans import checked_spans

logger = logging.getLogger(__name__)


def train_reordering_grammar(
    source: Text,
    links: Links,
    spans: MarkedSpans | None = None,
    *,
    settings: PreorderSettings | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> ReorderingGrammar:
    """Learn to put ``source`` in the order that its links give. Any ``jobs`` gives the same."""
    require_range("jobs", jobs, 1)
    settings = settings or PreorderSettings()
    require_marks(
        settings, spans=spans is not None, labels=spans is not None and spans.labels is not None
    )
    settings = settings.completed(has_spans=spans is not None)
    links = checked_links(source, links)
    spans = None if spans is None else checked_spans(spans, source)
    data = training_set(source, links, spans, settings)
    estimated, likelihoods = maximise_likelihood(data, settings, jobs, progress)
    logger.info(
        f"EM took the log-likelihood of a word from {likelihoods[0] / len(data.words):.3f} "
        f"to {likelihoods[-1] / len(data.words):.3f}"
    )
    rules = maximise_conditional_likelihood(
        data, estimated.rules.astype(np.float32), settings.conditional_steps, jobs, progress
    )
    summary = replace(data.summary, log_likelihoods=likelihoods)
    emissions = None
    if settings.emissions != "none":
        emissions = Emissions(data.marks.emitted, estimated.emissions.astype(np.float32))
    grammar = ReorderingGrammar(data.symbols, data.terminals, rules, settings, summary, emissions)
    if settings.procedure != "network":
        return grammar
    return replace(grammar, network=train_network(source, links, spans, grammar, progress))
