"""The samples and the benchmark set, installed as the package `hrnp_instances`."""
