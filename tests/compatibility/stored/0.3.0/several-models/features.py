from hiero_adj.features import SpanFeature


class Width(SpanFeature):
    def score(self, matches):
        return matches.span.length
