"""The compiled searches for the backbone and for the chains."""
