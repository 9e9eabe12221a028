"""The choices that `solve` and the command line share. Light to import."""

METHODS = ("auto", "thesis", "search", "exact")
# Each clustering's variants, the default first.
CLUSTERINGS = {
    "girvan-newman": ("one", "all"),
    "kmeans": ("random", "plus-plus", "medoids"),
    "kernighan-lin": ("cost", "closeness"),
}
DEFAULT_CLUSTERING = "kmeans"
MODELS = ("edge", "chain")
SOLVERS = ("cbc", "highs")
DEFAULT_TIME_LIMIT = 10.0
