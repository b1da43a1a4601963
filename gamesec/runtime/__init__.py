"""Compilation, threads, interrupts, deadlines and caches."""
