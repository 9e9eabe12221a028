"""The choices that the thesis's method offers. The command line imports them, so this module must stay light."""

# Each clustering's variants, the default first.
CLUSTERINGS = {
    "girvan-newman": ("one", "all"),
    "kmeans": ("random", "plus-plus", "medoids"),
    "kernighan-lin": ("cost", "closeness"),
}
DEFAULT_CLUSTERING = "kmeans"
