"""What solvers run on: budgets, threads, the board, compiled kernels and the backend protocol."""
