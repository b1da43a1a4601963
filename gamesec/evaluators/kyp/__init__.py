"""V by the KYP lemma: a Hamiltonian test stands in for the storage matrix."""
