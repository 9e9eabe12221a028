"""Sample instances from our own generators, installed as the package `hrnp_instances`."""
