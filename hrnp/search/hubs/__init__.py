"""What the search for the chains gains where it chooses the layers too. See docs/search.md."""

from hrnp.search.hubs.search import OpenSearch

__all__ = ["OpenSearch"]
