"""The one runner: it carries out the runs that a log lacks, in local processes or on a Dask cluster."""
