# The reduced-model method, for every storage.
name: fast
