"""The backbone: a cheapest cycle through layer 1, on a graph that may be sparse."""

from hrnp.search.backbone.search import search_backbone

__all__ = ["search_backbone"]
