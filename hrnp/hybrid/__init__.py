"""`solve`, its settings, and the schedule of each method."""
