"""The edge model as matrices: its cuts and their separation, its LP, and its solution on HiGHS."""
