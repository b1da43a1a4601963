"""The defender's search: constraint generation over a pool of attacks, and its master problems."""
