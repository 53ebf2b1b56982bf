"""`make mutants`: small faults planted by mutmut, each of which some test should notice."""
