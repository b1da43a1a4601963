"""How computations run: compilation, threads, interrupts, deadlines and caches."""
