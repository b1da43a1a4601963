# What was read, whether monitors can fire, and how large the problem is.
name: inspect
